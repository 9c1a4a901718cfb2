/*
 * The main program of usertests and pressuretests. It runs each chosen test in a child, removes
 * what the test left behind, and has the kernel recount its memory.
 */
#include "common/audit.h"
#include "harness/test.h"
#include "kernel/fs.h"

#define PATIENCE_SECONDS 240 /* after which a test is taken to hang */
#define WATCH_MS         200
#define MAX_CHILDREN     1000

enum verdict {
    PASSED,
    SKIPPED,
    FAILED,
    VERDICTS
};

/* Memory that the runner shares with every process of the current test. */
struct record {
    enum verdict verdict;
    const char *skip_reason;
    int child_count;
    int children[MAX_CHILDREN]; /* 0 once waited for */
};

/* The linker marks the ends of each list. */
extern const struct test __start_tests[], __stop_tests[];
extern const struct helper __start_helpers[] __attribute__((weak));
extern const struct helper __stop_helpers[] __attribute__((weak));

char program_path[256];

static volatile struct record *record;
static char context[128];
static char directory[64];
static bool on_octavo;
static struct audit audit;

void test_skip(const char *reason)
{
    record->skip_reason = reason;
    record->verdict = SKIPPED;
    _exit(0);
}

void test_needs_octavo(const char *reason)
{
    if (!on_octavo)
        test_skip(reason);
}

void test_context(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(context, sizeof context, format, arguments);
    va_end(arguments);
}

void test_fail(const char *place, const char *format, ...)
{
    char message[384];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    fprintf(2, "%s: %s%s%s\n", place, context, *context ? ": " : "", message);
    record->verdict = FAILED;
    _exit(1);
}

int child_fork(void)
{
    int pid = OK(fork());
    if (pid > 0) {
        int slot = __atomic_fetch_add(&record->child_count, 1, __ATOMIC_RELAXED);
        record->children[slot % MAX_CHILDREN] = pid;
    }
    return pid;
}

int child_wait(int pid)
{
    int status;

    CHECK_EQ(OK(waitpid(pid, &status, 0)), pid);
    for (int i = 0; i < MAX_CHILDREN; i++)
        if (record->children[i] == pid)
            record->children[i] = 0;
    return status;
}

/* Removes a file, or a directory with all that is in it. */
static void tree_remove(const char *name)
{
    struct dirent entry;

    if (unlink(name) == 0 || chdir(name) < 0)
        return;
    int fd = open(".", O_RDONLY);
    while (read(fd, &entry, sizeof entry) == sizeof entry)
        if (strcmp(entry.name, ".") != 0 && strcmp(entry.name, "..") != 0)
            tree_remove(entry.name);
    close(fd);
    if (chdir("..") < 0 || unlink(name) < 0)
        warn("cannot remove %s", name);
}

static int test_start(const struct test *test, const int lifeline[2])
{
    int pid = fork();
    if (pid < 0)
        err(1, "fork");
    if (pid > 0)
        return pid;

    OK(dup2(lifeline[1], LIFELINE_FD));
    close(lifeline[0]);
    close(lifeline[1]);
    OK(chdir(directory));
    probe_install();
    test->run();
    exit(0);
}

/* Waits for WATCH_MS at most. While a test has taken all the memory, poll may fail at once. */
static bool lifeline_ends_soon(int lifeline)
{
    struct pollfd end = {.fd = lifeline, .events = POLLIN};
    int ready = poll(&end, 1, WATCH_MS);

    if (ready < 0)
        usleep(WATCH_MS * 1000);
    return ready > 0;
}

/* Returns when all the test's processes have gone, killing them if it has failed or hangs. */
static void test_watch(int pid, int lifeline)
{
    int status = 0;
    bool running = true;

    for (int waited = 0; !lifeline_ends_soon(lifeline); waited += WATCH_MS) {
        running = running && waitpid(pid, &status, WNOHANG) != pid;
        if (waited >= PATIENCE_SECONDS * 1000) {
            printf("no result after %d seconds\n", PATIENCE_SECONDS);
            record->verdict = FAILED;
        }
        if (status != 0 || record->verdict == FAILED) {
            for (int i = 0; i < MAX_CHILDREN; i++)
                if (record->children[i] > 0)
                    kill(record->children[i]);
            if (running)
                kill(pid);
            break;
        }
    }
    if (running)
        waitpid(pid, &status, 0);
    if (status != 0 && record->verdict != FAILED) {
        printf("the test ended with status %d\n", status_code(status));
        record->verdict = FAILED;
    }
}

static enum verdict test_run(const struct test *test)
{
    int lifeline[2];

    memset((void *)record, 0, sizeof *record);
    if (mkdir(directory) < 0 || pipe(lifeline) < 0)
        err(1, "cannot set up %s", directory);
    int pid = test_start(test, lifeline);
    close(lifeline[1]);
    test_watch(pid, lifeline[0]);
    close(lifeline[0]);
    tree_remove(directory);
    if (chdir("/") < 0 || (on_octavo && !audit_compare(&audit)))
        record->verdict = FAILED;

    if (record->verdict == SKIPPED)
        printf("test %s: skipped (%s)\n", test->name, record->skip_reason);
    else
        printf("test %s: %s\n", test->name, record->verdict == PASSED ? "ok" : "FAILED");
    return record->verdict;
}

static const char *test_topic(const struct test *test)
{
    static char topic[32];

    strlcpy(topic, strrchr(test->file, '/') + 1, sizeof topic);
    topic[strcspn(topic, ".")] = '\0';
    return topic;
}

static bool test_matches(const struct test *test, const char *word)
{
    return strcmp(word, test->name) == 0 || strcmp(word, test_topic(test)) == 0;
}

static bool test_chosen(const struct test *test, char **words, bool quick)
{
    bool chosen = !*words;

    for (; *words; words++)
        chosen = chosen || test_matches(test, *words);
    return chosen && !(quick && test->slow);
}

static void words_check(char **words)
{
    for (; *words; words++) {
        const struct test *test = __start_tests;
        while (test < __stop_tests && !test_matches(test, *words))
            test++;
        if (test == __stop_tests)
            errx(2, "there is no test or topic named %s; -l lists them", *words);
    }
}

static int tests_run(char **words, bool quick)
{
    int totals[VERDICTS] = {0};

    snprintf(directory, sizeof directory, "/tmp/%s.%d", getprogname(), getpid());
    tree_remove(directory); /* from a run that was interrupted */
    if (chdir("/") < 0 || (on_octavo && !audit_begin(&audit)))
        errx(1, "the kernel's memory is inconsistent before the first test");
    if (!on_octavo)
        printf("no leak checks: this kernel has no %s\n", AUDIT_PATH);

    for (const struct test *test = __start_tests; test < __stop_tests; test++)
        if (test_chosen(test, words, quick))
            totals[test_run(test)]++;

    printf("%d passed, %d skipped, %d failed\n", totals[PASSED], totals[SKIPPED], totals[FAILED]);
    printf(totals[FAILED] ? "SOME TESTS FAILED\n" : "ALL TESTS PASSED\n");
    return totals[FAILED] != 0;
}

static int tests_list(char **words, bool quick)
{
    for (const struct test *test = __start_tests; test < __stop_tests; test++)
        if (test_chosen(test, words, quick))
            printf("%-12s %s%s\n", test_topic(test), test->name, test->slow ? " (slow)" : "");
    return 0;
}

static int helper_run(char **words)
{
    for (const struct helper *helper = __start_helpers; helper < __stop_helpers; helper++)
        if (strcmp(words[0], helper->name) == 0)
            return helper->run(words + 1);
    errx(2, "there is no helper named %s", words[0]);
}

int main(int argc, char **argv)
{
    bool quick = false, list = false;

    record = mmap(NULL, sizeof *record, PROT_RW, SHARED_ANONYMOUS, -1, 0);
    if (record == MAP_FAILED)
        err(1, "mmap");
    if (argc >= 3 && strcmp(argv[1], HELPER_FLAG) == 0)
        return helper_run(argv + 2);
    record->verdict = PASSED; /* a page table that it got later would look like a leak */

    /* In swap it would look like a leak. A kernel without mlock has no swap either. */
    if (mlock((void *)record, sizeof *record) < 0 && errno != ENOSYS)
        err(1, "mlock");

    for (argv++; *argv && **argv == '-'; argv++) {
        if (strcmp(*argv, "-q") == 0)
            quick = true;
        else if (strcmp(*argv, "-l") == 0)
            list = true;
        else
            errx(2,
                 "usage: %s [-q] [-l] [TEST | TOPIC]...\n"
                 "  -q  leave out the slow tests\n"
                 "  -l  list the tests, with their topics, and run none",
                 getprogname());
    }
    words_check(argv);
    if (readlink("/proc/self/exe", program_path, sizeof program_path - 1) < 0)
        err(1, "/proc/self/exe");
    on_octavo = audit_available();
    return list ? tests_list(argv, quick) : tests_run(argv, quick);
}
