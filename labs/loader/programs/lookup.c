/* Prints what one dlsym in libmany costs, in nanoseconds, which under the grader are instructions.
 */
#include "libraries.h"

#define LOOKUPS 64

static long lookups_time(void *library)
{
    long spent = 0;

    for (long number = 7; number < 16 * LOOKUPS; number += 16) {
        char name[16];

        snprintf(name, sizeof name, "many_%03lx", number);
        long started = clock_nanoseconds();
        long (*function)(void) = dlsym(library, name);
        long found = clock_nanoseconds();
        spent += found - started - (clock_nanoseconds() - found);
        if (!function || function() != number)
            errx(1, "expected dlsym to find %s, and it found %p", name, function);
    }
    return spent / LOOKUPS;
}

int main(int argc, char **argv)
{
    void *library = dlopen("libmany.so", RTLD_LAZY);

    if (!library)
        errx(1, "%s", dlerror());
    if (dlsym(library, "many_400"))
        errx(1, "expected dlsym not to find many_400, and it did");
    lookups_time(library); /* which takes the page faults */
    return reply(lookups_time(library));
}
