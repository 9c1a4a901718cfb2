/* The tests of the demand lab. They look at frames, by /proc/self/pagemap, and at the counters. */
#include "harness/test.h"

#define COUNT 48
#define NOISE 12 /* faults that the test's own stack and data may take meanwhile */

#define EXPECT(condition, ...) ((condition) ? (void)0 : test_fail(PLACE, __VA_ARGS__))

/* Pages whose PTEs are empty, even on a kernel that fills what it maps. */
static char *map_emptied(size_t count)
{
    char *pages = map_filled(count);

    OK(madvise(pages, PAGES(count), MADV_DONTNEED));
    return pages;
}

static void expect_present(const char *pages, size_t count, size_t expected)
{
    size_t seen = pagemap_count(pages, count, PAGEMAP_PRESENT);

    EXPECT(seen == expected, "expected %lu of the %lu pages to be mapped, and %lu are", expected,
           count, seen);
}

TEST(first_store_takes_one_fault)
{
    char *pages = map_emptied(COUNT);
    long before = vmstat("pgfault");

    CHECK_WRITE(pages, ACCESS_OK);
    for (int i = 0; i < COUNT; i++)
        pages[PAGES(i)] = 0;
    long faults = vmstat("pgfault") - before;
    EXPECT(faults <= COUNT + NOISE, "expected one fault for each of %d stores, and saw %ld faults",
           COUNT, faults);
    test_context("new pages must not show what their frames held before");
    CHECK_ZEROS(pages, COUNT);
    pages_fill(pages, COUNT, 100);
    CHECK_PAGES(pages, COUNT, 100);
}

TEST(stack_grows_when_it_is_used)
{
    char here, *deep = (char *)PGROUNDDOWN((uint64)&here - MIB);

    test_context("1 MiB down the stack");
    CHECK_WRITE(deep, ACCESS_OK);
    expect_present(deep - PAGES(COUNT), 2 * COUNT, 1);
}

TEST(mapping_takes_no_frames)
{
    char *pages = map_private(COUNT);

    expect_present(pages, COUNT, 0);
    for (int i = 0; i < COUNT; i += 4)
        CHECK_WRITE(pages + PAGES(i), ACCESS_OK);
    expect_present(pages, COUNT, COUNT / 4);
}

TEST(heap_grows_on_demand)
{
    for (int round = 0; round < 2; round++) {
        char *pages = (char *)PGROUNDUP((uint64)OK(sbrklazy(PAGES(COUNT + 1))));

        expect_present(pages, COUNT, 0);
        CHECK_WRITE(pages + PAGES(COUNT - 1), ACCESS_OK);
        expect_present(pages, COUNT, 1);
    }
}

TEST(mapping_may_exceed_ram)
{
    long before = vmstat("nr_page_table_pages");
    char *pages = map_private(16 * GIB / PGSIZE);
    long tables = vmstat("nr_page_table_pages") - before;

    EXPECT(tables <= 2, "expected an untouched mapping to need no tables, and saw %ld", tables);
    for (int i = 0; i < 16; i++)
        pages_fill(pages + i * GIB, 1, i + 1);
    for (int i = 0; i < 16; i++)
        CHECK_PAGES(pages + i * GIB, 1, i + 1);
}

TEST(system_calls_reach_untouched_pages)
{
    char *to = map_private(COUNT), *from = map_private(COUNT);
    int fd = file_create("file", COUNT);

    expect_present(to, COUNT, 0);
    CHECK_EQ(pread(fd, to, PAGES(COUNT), 0), PAGES(COUNT));
    CHECK_PAGES(to, COUNT, 1);
    CHECK_EQ(pwrite(fd, from, PAGES(COUNT), 0), PAGES(COUNT));
    CHECK(file_page_verify(fd, COUNT - 1, 0));
}

/* Gives pages that have only been read, having made sure that they all share one frame. */
static char *map_read(void)
{
    char *pages = map_emptied(COUNT);
    int same = 0;

    for (int i = 0; i < COUNT; i++) {
        CHECK_READ(pages + PAGES(i), ACCESS_OK);
        same += frame_at(pages + PAGES(i)) == frame_at(pages);
    }
    EXPECT(same == COUNT, "expected %d pages that were only read to share one frame, and %d do",
           COUNT, same);
    return pages;
}

TEST(reads_share_the_zero_page)
{
    uint64 zero = frame_at(map_read());
    int child = child_fork();

    if (child == 0) {
        char *pages = map_read();

        CHECK_ZEROS(pages, COUNT);
        EXPECT(frame_at(pages) == zero, "expected two processes to have the same zero page");
        _exit(0);
    }
    CHECK_EXIT(child, 0);
}

/* read() stores for us, so the fault's failure comes back as EFAULT, and kills nobody. */
TEST(fault_without_memory_harms_nobody)
{
    char *pages = map_emptied(2);
    int fd = file_create("file", 1), control = OK(open("/proc/self/fail-nth", O_RDWR));

    CHECK_WRITE(pages, ACCESS_OK);
    CHECK_EQ(pread(fd, pages, 8, 0), 8);
    OK(write(control, "0", 1));
    OK(write(control, "1", 1));
    long result = pread(fd, pages + PGSIZE, 8, 0);
    OK(write(control, "0", 1));
    EXPECT(result == -1, "expected read() to fail when no frame could be had, and it gave %ld",
           result);
    expect_present(pages + PGSIZE, 1, 0);
    CHECK_WRITE(pages + PGSIZE, ACCESS_OK);
}

#define AREA ((char *)(40 * GIB)) /* nothing else lies under this PTE of the root */

static char *area_map(long size)
{
    return mmap(AREA, size, PROT_RW, PRIVATE_ANONYMOUS | MAP_FIXED | MAP_NORESERVE, -1, 0);
}

static long frames_held(const char *start, long size)
{
    return smaps_sum(start, size, "Anonymous") / PGSIZE;
}

static long tables_held(void)
{
    return procfs_number("/proc/self/status", "VmPTE") * KIB / PGSIZE;
}

HELPER(frames)
{
    long stores = atoi(argv[0]), stride = atoi(argv[1]) * KIB, before = tables_held();
    char *area = OK(area_map(GIB));

    for (long i = 0; i < stores; i++)
        area[i * stride] = 1;
    printf("answer: %ld\n", frames_held(area, GIB) + tables_held() - before);
    return 0;
}

static long faults_taken(void)
{
    struct rusage usage;

    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_minflt;
}

static long touches_fault(long count, long reads, long stores)
{
    volatile char *area = OK(area_map(PAGES(count)));
    long before = faults_taken();

    for (long i = 0; i < reads; i++)
        (void)area[PAGES(i)];
    for (long i = count - stores; i < count; i++)
        area[PAGES(i)] = 1;
    for (long i = 0; i < count; i++)
        (void)area[PAGES(i)];
    return faults_taken() - before;
}

HELPER(faults)
{
    touches_fault(1, 1, 1); /* so that the code and the stack are there */
    printf("answer: %ld\n", touches_fault(atoi(argv[0]), atoi(argv[1]), atoi(argv[2])));
    return 0;
}

HELPER(measure)
{
    const long size = 8 * MIB;
    long started = clock_nanoseconds(); /* the grader's clock counts instructions */
    volatile char *area = OK(area_map(size));
    long instructions = clock_nanoseconds() - started;

    for (long at = 0; at < size; at += PAGES(4))
        (void)area[at];
    for (long at = 0; at < size; at += PAGES(64))
        area[at] = 1;
    printf("A program maps 8 MiB, reads every 4th page, and stores to every 64th.\n");
    printf("frames held:          %ld\n", frames_held(AREA, size));
    printf("instructions in mmap: %ld thousand\n", instructions / 1000);
    return 0;
}
