/*
 * labhost NAME [NUMBER...] runs one test. The grader sets GRADED, gives it a key and a limit on its
 * standard input, and gets the key back if the test passes.
 */
#include <execinfo.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "labtest.h"
#include "mm/mmu/extra/vmalloc.h"

#define TESTS_MOST     128
#define ARGUMENTS_MOST 8
#define FRAMES_MOST    20

static struct {
    const char *name;
    void (*run)(const long *arguments);
} tests[TESTS_MOST];

static int test_count;
static char context[256];
static bool running;
static unsigned long long block_limit = UINT64_MAX;
uint64_t test_blocks;

/* The pretend machine starts vmalloc, which is an extra that a lab may do without. */
WEAK void vmalloc_init(void)
{
}

void test_register(const char *name, void (*run)(const long *arguments))
{
    if (test_count == TESTS_MOST)
        abort();
    tests[test_count].name = name;
    tests[test_count].run = run;
    test_count++;
}

void test_context(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    vsnprintf(context, sizeof(context), format, args);
    va_end(args);
}

void test_fail(const char *file, int line, const char *format, ...)
{
    va_list args;

    printf("%s:%d: %s%s", file, line, context, *context ? ": " : "");
    va_start(args, format);
    vprintf(format, args);
    va_end(args);
    printf("\n");
    _exit(1);
}

size_t test_random(size_t bound)
{
    static uint64_t state = 1;

    state = state * 6364136223846793005UL + 1;
    return (state >> 33) % bound;
}

/* After a panic, a crash or a hang: says where. The grader turns the addresses into lines. */
static void report_place(void)
{
    void *frames[FRAMES_MOST];

    if (!running)
        return;
    if (*context)
        printf("The test was at: %s\n", context);
    for (int i = 0, count = backtrace(frames, FRAMES_MOST); i < count; i++)
        printf("frame %p\n", (char *)frames[i] - 1);
}

/* The sanitizer calls this when it has found undefined behaviour, and then ends the process. */
void __ubsan_on_report(void);
void __ubsan_on_report(void)
{
    report_place();
}

static void on_bad_access(int number, siginfo_t *info, void *registers)
{
    printf("The kernel's code crashed: it used the address %p, where there is no memory.\n",
           info->si_addr);
    exit(1);
}

/* The compiler puts a call of this in every basic block of the kernel's files. */
void __sanitizer_cov_trace_pc(void);
void __sanitizer_cov_trace_pc(void)
{
    if (++test_blocks == block_limit) {
        printf("It hangs: there is no result after %llu million basic blocks.\n",
               block_limit / 1000000);
        exit(1);
    }
}

/* The handler has a stack of its own, so that endless recursion is reported too. */
static void reports_install(void)
{
    static char stack[1 << 16];
    struct sigaction action = {.sa_sigaction = on_bad_access, .sa_flags = SA_SIGINFO | SA_ONSTACK};

    setvbuf(stdout, NULL, _IONBF, 0);
    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof(stack)}, NULL);
    sigaction(SIGSEGV, &action, NULL);
    sigaction(SIGBUS, &action, NULL);
    atexit(report_place);
}

int main(int argc, char **argv)
{
    long arguments[ARGUMENTS_MOST] = {0};
    char key[64] = "passed; basic blocks:";
    int chosen = 0;

    while (argc > 1 && chosen < test_count && strcmp(tests[chosen].name, argv[1]) != 0)
        chosen++;
    if (argc < 2 || argc > 2 + ARGUMENTS_MOST || chosen == test_count) {
        printf("usage: labhost NAME [NUMBER...], where NAME is one of\n");
        for (int i = 0; i < test_count; i++)
            printf("    %s\n", tests[i].name);
        return 2;
    }
    for (int i = 2; i < argc; i++)
        arguments[i - 2] = strtol(argv[i], NULL, 0);
    if (getenv("GRADED") && scanf("%63s %llu", key, &block_limit) != 2)
        return 2;

    reports_install();
    running = true;
    tests[chosen].run(arguments);
    running = false;
    printf("%s %llu\n", key, (unsigned long long)test_blocks);
    return 0;
}
