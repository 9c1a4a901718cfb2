/* Touches 1,000 fresh pages in order, then lets a child store to them. Prints the faults. */
#include "user/tool.h"

#define COUNT 1000

static long faults_to_store(volatile char *pages, int count)
{
    struct rusage before, after;

    getrusage(RUSAGE_SELF, &before);
    for (int i = 0; i < count; i++)
        pages[i * PGSIZE] = 1;
    getrusage(RUSAGE_SELF, &after);
    return after.ru_minflt - before.ru_minflt;
}

int main(void)
{
    char *pages =
        mmap(NULL, COUNT * PGSIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    if (pages == MAP_FAILED)
        err(1, "mmap");
    faults_to_store(pages, 0); /* brings in this program's own code and stack */
    printf("%ld\n", faults_to_store(pages, COUNT));
    if (fork() == 0) {
        faults_to_store(pages, 0);
        printf("%ld\n", faults_to_store(pages, COUNT));
        return 0;
    }
    return wait(NULL) < 0;
}
