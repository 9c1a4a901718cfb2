/* For docs/book/tour.md: one page is touched, copied on write, swapped out and read back. */
#include "user/octavo.h"

static volatile char *spot;

/* Frees, one at a time, more pages than a per-CPU list will keep. */
static void churn(void)
{
    size_t size = 400 * PGSIZE;
    char *pages =
        mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);

    if (pages == (char *)-1)
        err(1, "mmap");
    for (size_t offset = 0; offset < size; offset += PGSIZE)
        munmap(pages + offset, PGSIZE);
}

static void touch(void)
{
    *spot = 'a';
}

static void overwrite(void)
{
    *spot = 'b';
}

static void swap_out(void)
{
    if (madvise((void *)spot, PGSIZE, MADV_PAGEOUT) < 0)
        err(1, "madvise");
}

static void read_back(void)
{
    printf("the page still holds '%c'\n", *spot);
}

int main(void)
{
    churn();
    spot = mmap(NULL, PGSIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (spot == (char *)-1)
        err(1, "mmap");
    touch();

    int go[2];
    char byte = 0;

    if (pipe(go) < 0)
        err(1, "pipe");

    int child = fork();

    if (child < 0)
        err(1, "fork");
    if (child == 0) {
        read(go[0], &byte, 1);
        overwrite();
        return 0;
    }

    /* Take our own copy-on-write faults first, so that the next fault is sure to be the child's. */
    waitpid(child, NULL, WNOHANG);
    write(go[1], &byte, 1);
    waitpid(child, NULL, 0);
    swap_out();
    read_back();
    return 0;
}
