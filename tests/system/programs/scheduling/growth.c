/*
 * Measures how the memory calls' costs grow, for test_growth.py. Under -icount shift=0 on one hart
 * a nanosecond is an instruction. Each mode prints lines of a name and a number.
 */
#include "user/tool.h"

#define MiB (1L << 20)

#define RW      (PROT_READ | PROT_WRITE)
#define PRIVATE (MAP_PRIVATE | MAP_ANONYMOUS)

static long checked(const char *what, long result)
{
    if (result == -1)
        err(1, "%s", what);
    return result;
}

static char *map(size_t size, int protection, int flags, int fd, off_t offset)
{
    return (char *)checked("mmap", (long)mmap(NULL, size, protection, flags, fd, offset));
}

static int file_of_size(const char *name, size_t size)
{
    int fd = checked(name, open(name, O_RDWR | O_CREAT | O_TRUNC));

    checked("ftruncate", ftruncate(fd, size));
    return fd;
}

static void read_through(int fd)
{
    static char buffer[65536];

    while (read(fd, buffer, sizeof(buffer)) > 0)
        continue;
}

static int idle_child(void)
{
    int pid = checked("fork", fork());

    while (pid == 0)
        sleep(1000);
    return pid;
}

static void stop(int pid)
{
    kill(pid);
    waitpid(pid, NULL, 0);
}

static long own_time(void)
{
    struct timespec now;

    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return now.tv_sec * 1000000000L + now.tv_nsec;
}

/* Prints what it costs to page out each of so many pages. */
static void report_page_out(const char *name, char *pages, size_t size)
{
    long begun = own_time();

    checked("madvise", madvise(pages, size, MADV_PAGEOUT));
    printf("%s %ld\n", name, (own_time() - begun) / (long)(size / PGSIZE));
}

static void relatives(void)
{
    const size_t size = 4 * MiB;
    char *inherited = map(size, RW, PRIVATE | MAP_POPULATE, -1, 0);
    int pids[400];

    report_page_out("alone", map(size, RW, PRIVATE | MAP_POPULATE, -1, 0), size);
    checked("madvise", madvise(inherited, size, MADV_DONTFORK));
    for (int i = 0; i < 400; i++)
        pids[i] = idle_child();
    report_page_out("new", map(size, RW, PRIVATE | MAP_POPULATE, -1, 0), size);

    char *moved = mremap(map(size, RW, PRIVATE | MAP_POPULATE, -1, 0), size, size,
                         MREMAP_MAYMOVE | MREMAP_FIXED, map(size, PROT_NONE, PRIVATE, -1, 0));

    report_page_out("moved", moved, size);

    /* The youngest child is left as the only one to have pages that its parent made. */
    checked("madvise", madvise(inherited, size, MADV_DOFORK));
    if (fork() == 0) {
        usleep(100000);
        report_page_out("inherited", inherited, size);
        exit(0);
    }
    munmap(inherited, size);
    wait(NULL);
    for (int i = 0; i < 400; i++)
        stop(pids[i]);
}

static void mappings(void)
{
    const size_t size = MiB;
    int fd = file_of_size("file", 200 * MiB);
    char *pages = map(size, PROT_READ, MAP_SHARED | MAP_POPULATE, fd, 0);

    report_page_out("alone", pages, size);
    for (long i = 0; i < 20000; i++)
        map(PGSIZE, PROT_READ, MAP_SHARED, fd, size + 2 * i * PGSIZE);
    checked("madvise", madvise(pages, size, MADV_POPULATE_READ));
    report_page_out("beside", pages, size);
}

/*
 * If the hart idled while the disk works, QEMU's clock would jump to the flusher's timer, and the
 * flusher would do some of fsync's work. Beside a busy process it can disturb one round at most.
 */
static void report_fsync(const char *name, size_t size)
{
    int fd = file_of_size(name, size), busy;
    long costs[4];

    read_through(fd);
    if ((busy = checked("fork", fork())) == 0)
        for (;;)
            continue;
    for (int round = 0; round < 4; round++) {
        long begun = own_time();

        checked("pwrite", pwrite(fd, "x", 1, size / 2));
        checked("fsync", fsync(fd));
        costs[round] = own_time() - begun;
    }
    stop(busy);

    long low = costs[1] < costs[2] ? costs[1] : costs[2], high = costs[1] + costs[2] - low;

    /* The median of the rounds after the first. */
    printf("%s %ld\n", name, costs[3] < low ? low : costs[3] > high ? high : costs[3]);
}

static void syncs(void)
{
    report_fsync("small", MiB);
    report_fsync("large", 64 * MiB);
}

static volatile long *longest_delay;

/* Prints the longest that a sleeper has been kept waiting since the last time. */
static void report_delay(const char *name, long result)
{
    checked(name, result);
    usleep(1000);
    printf("%s %ld\n", name, *longest_delay);
    *longest_delay = 0;
}

static void vast_range(void)
{
    const size_t size = 16384 * MiB;
    char *pages = map(size, PROT_READ, PRIVATE | MAP_POPULATE, -1, 0);
    int child;

    report_delay("populate", 0);
    report_delay("fork", child = idle_child());
    report_delay("mprotect", mprotect(pages, size, RW));
    read_through(open("/proc/self/smaps", O_RDONLY));
    report_delay("smaps", 0);
    stop(child);
    report_delay("exit", 0);
    report_delay("pageout", madvise(pages, size / 8, MADV_PAGEOUT));
    pages = mremap(pages, size, size, MREMAP_MAYMOVE | MREMAP_FIXED,
                   map(size + PGSIZE, PROT_NONE, PRIVATE, -1, 0) + PGSIZE);
    report_delay("mremap", (long)pages);
    report_delay("munmap", munmap(pages, size));
}

static void many_mappings(void)
{
    const size_t size = 16 * PGSIZE, count = 60000;
    int fd = file_of_size("file", 64 * MiB), child;
    char *lowest = NULL;

    read_through(fd);
    for (size_t i = 0; i < count; i++)
        lowest = map(size, RW, MAP_SHARED, fd, 0);
    lowest[0] = 1;
    report_delay("many_mmap", 0);
    report_delay("many_fsync", fsync(fd));
    report_delay("many_fork", child = idle_child());
    report_delay("many_mprotect", mprotect(lowest, count * size, PROT_READ));
    report_delay("many_truncate", ftruncate(fd, 0));
    stop(child);
    report_delay("many_exit", 0);
    report_delay("many_munmap", munmap(lowest, count * size));
}

static void delays(void)
{
    longest_delay = (long *)map(PGSIZE, RW, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

    int watcher = fork();

    while (watcher == 0) {
        long begun = clock_nanoseconds();

        usleep(200);

        long late = clock_nanoseconds() - begun - 200000;

        if (late > *longest_delay)
            *longest_delay = late;
    }
    vast_range();
    many_mappings();
    stop(watcher);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } modes[] = {
        {"relatives", relatives}, {"mappings", mappings}, {"syncs", syncs}, {"delays", delays}};

    for (size_t i = 0; argc == 2 && i < sizeof(modes) / sizeof(modes[0]); i++) {
        if (strcmp(argv[1], modes[i].name) == 0) {
            modes[i].run();
            return 0;
        }
    }
    errx(2, "needs a mode");
}
