/* Steps that many workloads take. */
#include "harness.h"

long must(long result, const char *what)
{
    if (result < 0)
        err(1, "%s", what);
    return result;
}

void expect(bool truth, const char *what)
{
    if (!truth)
        errx(1, "expected %s", what);
}

char *pages_map(long pages, int protection, int flags, int fd)
{
    return (char *)must((long)mmap(NULL, pages * PAGE, protection, flags, fd, 0), "mmap");
}

char *pages_map_anonymous(long pages)
{
    return pages_map(pages, READ_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1);
}

void pages_unmap(char *start, long pages)
{
    memory_note_once();
    must(munmap(start, pages * PAGE), "munmap");
}

/* Store 1 in the first byte of `count` pages, `stride` pages apart. */
void pages_write(char *start, long count, long stride)
{
    for (long i = 0; i < count; i++)
        ((volatile char *)start)[i * stride * PAGE] = 1;
}

/* Return the sum of the pages' first bytes. */
long pages_read(const char *start, long count)
{
    long sum = 0;
    for (long i = 0; i < count; i++)
        sum += ((const volatile char *)start)[i * PAGE];
    return sum;
}

/* Return the next of a sequence of numbers below `limit` that depends only on the seed. */
long random_below(uint64_t *seed, long limit)
{
    *seed = *seed * 6364136223846793005UL + 1;
    return (*seed >> 33) % limit;
}

/* Return the numbers below `count`, in an order that depends only on the seed. */
int *order_shuffled(long count, uint64_t seed)
{
    int *order = (int *)pages_map_anonymous(count * sizeof(int) / PAGE + 1);
    for (long i = 0; i < count; i++) {
        long other = random_below(&seed, i + 1);
        order[i] = order[other];
        order[other] = i;
    }
    return order;
}

void child_reap(int pid)
{
    int status;
    must(waitpid(pid, &status, 0), "waitpid");
    expect(status == 0, "the child to exit with 0");
}

/* How often to repeat work of this size, so that a round does about `total` and is worth timing. */
long repeats_for(long total, long size)
{
    return size < total ? total / size : 1;
}
