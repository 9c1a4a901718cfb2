/* Workloads on cached files and on pipes. None should wait for the disk while it is timed. */
#include "bench.h"

#define ROUND_PAGES 2048
#define FILE_PAGES  (2 * MIB_PAGES)
#define MAX_CALLS   2000

/* Open a nameless file, every byte of it 1, that is both on the disk and in the cache. */
int file_cached(long pages)
{
    char name[32], ones[PAGE];

    snprintf(name, sizeof name, "/tmp/vmbench.%d", getpid());
    int fd = must(open(name, O_CREATE | O_TRUNC | O_RDWR), name);
    must(unlink(name), name);
    memset(ones, 1, PAGE);
    for (long i = 0; i < pages; i++)
        must(write_all(fd, ones, PAGE), name);
    must(fsync(fd), name);
    return fd;
}

void file_map_read(long pages)
{
    long repeats = repeats_for(ROUND_PAGES, pages);
    int fd = file_cached(pages);

    while (round_begin()) {
        for (long i = 0; i < repeats; i++) {
            char *start = pages_map(pages, PROT_READ, MAP_PRIVATE, fd);
            expect(pages_read(start, pages) == pages, "the mapping to show the file");
            pages_unmap(start, pages);
        }
        round_end(repeats * pages);
    }
}

void file_map_read_randomly(long pages)
{
    const int *order = order_shuffled(pages, 1);
    int fd = file_cached(pages);

    while (round_begin()) {
        char *start = pages_map(pages, PROT_READ, MAP_SHARED, fd);
        long sum = 0;
        for (long i = 0; i < pages; i++)
            sum += start[order[i] * PAGE];
        expect(sum == pages, "the mapping to show the file");
        pages_unmap(start, pages);
        round_end(pages);
    }
}

static void file_map_write(long pages, int flags)
{
    int fd = file_cached(pages);

    while (round_begin()) {
        char *start = pages_map(pages, READ_WRITE, flags, fd);
        pages_write(start, pages, 1);
        pages_unmap(start, pages);
        round_end(pages);
    }
}

void file_map_write_private(long pages)
{
    file_map_write(pages, MAP_PRIVATE);
}

void file_map_write_shared(long pages)
{
    file_map_write(pages, MAP_SHARED);
}

static char *buffer_make(long bytes)
{
    return memset(pages_map_anonymous(bytes / PAGE + 1), 1, bytes);
}

/* Go through a file from its start, `bytes` at a time. `call` is SYS_read or SYS_write. */
static void file_transfer(long call, long bytes)
{
    long calls = repeats_for(FILE_PAGES * PAGE, bytes);
    if (calls > MAX_CALLS)
        calls = MAX_CALLS;
    char *buffer = buffer_make(bytes);
    int fd = file_cached(PGROUNDUP(calls * bytes) / PAGE);

    while (round_begin()) {
        must(lseek(fd, 0, SEEK_SET), "lseek");
        for (long i = 0; i < calls; i++)
            expect(syscall_raw(call, fd, buffer, bytes) == bytes, "a whole transfer");
        round_end(calls);
    }
}

void file_read(long bytes)
{
    file_transfer(SYS_read, bytes);
}

void file_overwrite(long bytes)
{
    file_transfer(SYS_write, bytes);
}

void file_append(long pages)
{
    char *buffer = buffer_make(PAGE);
    int fd = file_cached(0);

    while (round_begin()) {
        for (long i = 0; i < pages; i++)
            expect(pwrite(fd, buffer, PAGE, i * PAGE) == PAGE, "a whole write");
        must(ftruncate(fd, 0), "ftruncate");
        round_end(pages);
    }
}

/* A child that answers each `bytes` that it is sent with one byte. */
struct partner {
    int pid, to, from;
};

static struct partner partner_start(char *buffer, long bytes)
{
    int there[2], back[2];

    must(pipe(there), "pipe");
    must(pipe(back), "pipe");
    int pid = must(fork(), "fork");
    close(pid ? there[0] : there[1]);
    close(pid ? back[1] : back[0]);
    if (pid)
        return (struct partner){pid, there[1], back[0]};

    long got, missing = bytes;
    while ((got = syscall_raw(SYS_read, there[0], buffer, missing)) > 0) {
        missing -= got;
        if (missing == 0 && syscall_raw(SYS_write, back[1], buffer, 1) == 1)
            missing = bytes;
    }
    exit(got != 0 || missing != bytes);
}

static void pipe_exchange(long bytes, long count)
{
    char *buffer = buffer_make(bytes);
    struct partner partner = partner_start(buffer, bytes);

    while (round_begin()) {
        for (long i = 0; i < count; i++)
            if (syscall_raw(SYS_write, partner.to, buffer, bytes) != bytes ||
                syscall_raw(SYS_read, partner.from, buffer, 1) != 1)
                errx(1, "the exchange through pipes broke off");
        round_end(count);
    }
    close(partner.to);
    child_reap(partner.pid);
}

void pipe_round_trip(long count)
{
    pipe_exchange(1, count);
}

void pipe_stream(long bytes)
{
    pipe_exchange(bytes, 32);
}
