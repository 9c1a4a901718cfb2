/*
 * The operations whose paths through the kernel `make paths` lists (tools/bench/paths.py).
 *
 * The program prepares its memory, says so, and waits for a line while QEMU's log is turned on.
 * Then it repeats each operation, and calls getppid between one kind and the next as a mark.
 */
#include "user/octavo.h"

#define PAGE    4096L
#define TOUCHES 96   /* more than a refill brings to the per-CPU list */
#define REPEATS 9    /* of each other operation */
#define BALLAST 1024 /* pages taken first, to use up what the per-CPU list held */
#define STRIDE  2    /* no page is the neighbour of another */

#define FOR_EVER 1000000000

static void pages_write(volatile char *start, long count)
{
    for (long i = 0; i < count; i++)
        start[i * STRIDE * PAGE] = 1;
}

/* Return room for `count` pages, STRIDE apart. */
static char *pages_map(long count)
{
    char *start = mmap(NULL, count * STRIDE * PAGE, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED)
        err(1, "mmap");
    return start;
}

static char *pages_resident(long count)
{
    char *start = pages_map(count);
    pages_write(start, count);
    return start;
}

/* Make a child that shares our pages, and exits after sleeping for this many ticks. */
static void child_start(int ticks)
{
    int pid = fork();
    if (pid < 0)
        err(1, "fork");
    if (pid == 0) {
        sleep(ticks);
        exit(0);
    }
}

static void mark(void)
{
    syscall_raw(SYS_getppid);
}

static void line_wait(const char *prompt)
{
    char byte;
    printf("%s\n", prompt);
    if (read(0, &byte, 1) != 1)
        errx(1, "make paths runs this program, and answers it");
}

int main(void)
{
    char *shared = pages_resident(REPEATS);
    child_start(FOR_EVER);

    char *fresh = pages_map(TOUCHES);
    char *ballast = pages_resident(BALLAST);

    /* The holes make each of these pages a region of its own. */
    char *regions = pages_resident(REPEATS + 1);
    for (long i = 0; i < REPEATS; i++)
        munmap(regions + (i * STRIDE + 1) * PAGE, PAGE);

    line_wait("paths: start the log");
    mark();
    pages_write(fresh, TOUCHES);
    mark();
    pages_write(shared, REPEATS);
    mark();
    for (long i = 0; i < REPEATS; i++)
        munmap(regions + i * STRIDE * PAGE, PAGE);
    mark();
    line_wait("paths: stop the log");

    munmap(ballast, BALLAST * STRIDE * PAGE);
    munmap(fresh, TOUCHES * STRIDE * PAGE);
    line_wait("paths: start the log");
    for (long i = 0; i < REPEATS; i++) {
        child_start(0);
        wait(NULL);
    }
    mark();
    line_wait("paths: done");
    return 0;
}
