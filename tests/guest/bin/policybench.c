/*
 * policybench: counts major faults on three patterns of access, to compare replacement policies.
 * The workloads are sized by the RAM. docs/book/C-policies.md explains the results.
 */
#include "common/pattern.h"
#include "common/procfs.h"
#include "common/random.h"

static size_t ram; /* in pages */
static char *pages;
static long touches, major_faults, pages_read, evicted, overruled;

/* Counts what happens between a call with START and one with STOP. */
enum {
    START = -1,
    STOP = 1
};

static void meter(long sign)
{
    struct rusage usage;

    getrusage(RUSAGE_SELF, &usage);
    major_faults += sign * usage.ru_majflt;
    pages_read += sign * (vmstat("pswpin") + vmstat("file_read"));
    evicted += sign * vmstat("pgsteal");
    overruled += sign * vmstat("pgoverrule");
}

static void touch(size_t index)
{
    if (!pattern_verify(pages + PAGES(index), sizeof(uint64), index + 1))
        errx(1, "page %lu is wrong", index);
    touches++;
}

static char *map(size_t count, int flags, int fd)
{
    char *start = mmap(NULL, PAGES(count), PROT_RW, flags | MAP_NORESERVE, fd, 0);

    if (start == MAP_FAILED)
        err(1, "mmap");
    return start;
}

static char *map_anonymous(size_t count)
{
    return map(count, PRIVATE_ANONYMOUS, -1);
}

/* The file is one hole, which fills the page cache and takes no room on the disk. */
static char *map_file(size_t count)
{
    const char *path = "/tmp/policybench";
    int fd = open(path, O_RDWR | O_CREAT | O_TRUNC);

    if (fd < 0 || unlink(path) < 0 || ftruncate(fd, PAGES(count)) < 0)
        err(1, "%s", path);
    return map(count, MAP_SHARED, fd);
}

/* Round and round an array that is a little too large. */
static void looping(size_t count)
{
    for (size_t i = 0; i < 4 * count; i++)
        touch(i % count);
}

/* Uses a working set that fits, and in between streams through ever more pages that it uses once.
 */
static void scanning(size_t count)
{
    enum {
        SCANS = 12
    };
    const volatile char *cold = map_file(SCANS * SCANS * ram / 8);

    for (size_t scan = 1; scan <= SCANS; scan++) {
        meter(STOP); /* no policy can avoid the faults of the scan itself */
        for (size_t i = 0; i < scan * ram / 8; i++, cold += PGSIZE)
            (void)*cold;
        meter(START);
        for (size_t i = 0; i < count; i++)
            touch(i);
    }
}

/* Nine in ten accesses go to a fifth of the pages, which are spread among the rest. */
static void skewed(size_t count)
{
    struct random random = {1};

    for (size_t i = 0; i < 8 * count; i++) {
        size_t index = random_below(&random, count);
        touch(random_below(&random, 10) != 0 ? index - index % 5 : index);
    }
}

static const struct workload {
    const char *name;
    char *(*map)(size_t count);
    size_t percent; /* of the RAM */
    void (*run)(size_t count);
} workloads[] = {
    {"looping", map_anonymous, 120, looping},
    {"scanning", map_file, 40, scanning},
    {"skewed", map_anonymous, 150, skewed},
};

static void workload_measure(const struct workload *workload)
{
    size_t count = ram * workload->percent / 100;

    pages = workload->map(count);
    pages_fill(pages, count, 1);
    sync();

    meter(START);
    workload->run(count);
    meter(STOP);
    printf("%-8s %9ld %12ld %10ld %8ld %9ld\n", workload->name, touches, major_faults, pages_read,
           evicted, overruled);
    if (100 * overruled > evicted)
        printf("  reclaim overruled the policy in %ld%% of evictions: this is not its own result\n",
               100 * overruled / evicted);
}

int main(int argc, char **argv)
{
    const struct workload *first = workloads, *end = workloads + LENGTH(workloads);

    while (argc == 2 && first < end && strcmp(argv[1], first->name) != 0)
        first++;
    if (argc > 2 || first == end)
        errx(2, "usage: policybench [looping | scanning | skewed]");
    if (argc == 2)
        end = first + 1;
    ram = meminfo("MemTotal") / PGSIZE;
    if (meminfo("SwapFree") < PAGES(2 * ram))
        errx(1, "the swap disk must be twice the RAM; try MEM=32M");

    printf("workload   touches major_faults pages_read  evicted overruled\n");
    for (int status; first < end; first++) {
        int child = fork();
        if (child == 0) {
            workload_measure(first);
            exit(0);
        }
        if (child < 0 || waitpid(child, &status, 0) < 0 || status != 0)
            errx(1, "%s did not finish", first->name);
    }
    return 0;
}
