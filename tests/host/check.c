/* The helpers of check.h. */
#include "check.h"

#include <regex.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/print.h"
#include "mm/frames/zone.h"
#include "mm/slab/slab.h"

struct dice dice;

static uint64_t setting(const char *name)
{
    const char *value = getenv(name);

    return value && *value ? strtoull(value, NULL, 0) : 1;
}

uint64_t check_seed(void)
{
    return setting("SEED");
}

size_t scaled(size_t rounds)
{
    return rounds * setting("SCALE");
}

int check_setup(void **state)
{
    dice.state = check_seed();
    return 0;
}

static pid_t child;
static int from_child;

/* True in the child, whose standard error goes to the parent. */
bool child_start(void)
{
    int ends[2];

    fflush(NULL);
    assert_int_equal(pipe(ends), 0);
    child = fork();
    assert_true(child >= 0);
    if (child == 0) {
        setenv("CMOCKA_TEST_ABORT", "1", 1); /* or it would go on to the other tests */
        dup2(ends[1], STDERR_FILENO);
    }
    close(ends[1]);
    from_child = ends[0];
    return child == 0;
}

void child_expect_panic(const char *pattern)
{
    char output[8192];
    FILE *stream = fdopen(from_child, "r");
    regex_t regex;
    int status;

    output[fread(output, 1, sizeof(output) - 1, stream)] = '\0';
    fclose(stream);
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(regcomp(&regex, pattern, REG_EXTENDED | REG_NOSUB), 0);

    bool matches = regexec(&regex, output, 0, NULL, 0) == 0;

    regfree(&regex);
    expect(matches && WIFEXITED(status) && WEXITSTATUS(status) == PANIC_STATUS,
           "expected a panic that says /%s/, saw wait status %#x and:\n%s", pattern, status,
           output);
}

size_t frames_free_at_rest(void)
{
    slab_shrink_all();
    return zones_free_pages();
}
