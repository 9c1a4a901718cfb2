/*
 * The tests of the swap lab. Most use MADV_PAGEOUT, which evicts a range at once, so that they need
 * not fill memory, and can count exactly.
 */
#include "common/random.h"
#include "harness/test.h"

#define COUNT 32

#define EXPECT(condition, ...) ((condition) ? (void)0 : test_fail(PLACE, __VA_ARGS__))

/* Gives the number of pages that had to be written. */
static long page_out(char *pages, size_t count)
{
    long before = vmstat("pswpout");

    OK(madvise(pages, PAGES(count), MADV_PAGEOUT));
    size_t swapped = pagemap_count(pages, count, PAGEMAP_SWAPPED);
    EXPECT(swapped == count, "expected the PTEs of %lu evicted pages to name slots, and %lu do",
           count, swapped);
    return vmstat("pswpout") - before;
}

static char *map_swapped(size_t count)
{
    char *pages = map_filled(count);

    page_out(pages, count);
    return pages;
}

static long major_faults(void)
{
    struct rusage usage;

    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_majflt;
}

static void expect_back(const char *pages, uint32 first)
{
    CHECK_READ(pages, ACCESS_OK);
    EXPECT(pages_verify(pages, COUNT, first), "a page has come back from swap with other contents");
}

TEST(eviction_writes_and_frees)
{
    char *pages = map_filled(COUNT);
    long before = vmstat("pgsteal"), written = page_out(pages, COUNT);
    long freed = vmstat("pgsteal") - before;

    EXPECT(written == COUNT, "expected %d pages to be written to swap, and saw %ld", COUNT,
           written);
    EXPECT(freed == COUNT, "expected %d frames to be freed, and saw %ld", COUNT, freed);
}

TEST(slots_count_their_ptes)
{
    long before = meminfo("SwapFree");
    char *pages = map_filled(COUNT);
    struct gate evicted = gate_create();
    int child = child_fork();

    if (child == 0) {
        gate_pass(evicted);
        _exit(0);
    }
    page_out(pages, COUNT);
    gate_open(evicted);
    CHECK_EXIT(child, 0);
    long used = (before - meminfo("SwapFree")) / PGSIZE;
    EXPECT(used == COUNT, "expected the parent to keep %d slots after its child had gone; saw %ld",
           COUNT, used);
    OK(munmap(pages, PAGES(COUNT)));
    CHECK_EQ(meminfo("SwapFree"), before);
}

TEST(pages_come_back)
{
    char *pages = map_swapped(COUNT);
    long before = major_faults();

    expect_back(pages, 1);
    long faults = major_faults() - before;
    EXPECT(faults >= COUNT, "expected %d major faults, and saw %ld", COUNT, faults);
    page_out(pages, COUNT);
    pages_fill(pages, COUNT / 2, 100);
    CHECK_PAGES(pages, COUNT / 2, 100);
    CHECK_PAGES(pages + PAGES(COUNT / 2), COUNT / 2, 1 + COUNT / 2);
}

TEST(later_stores_are_not_lost)
{
    char *pages = map_swapped(COUNT);

    expect_back(pages, 1);
    pages_fill(pages, COUNT, 100);
    page_out(pages, COUNT);
    test_context("the pages were read back, changed, and evicted again");
    expect_back(pages, 100);
    page_out(pages, COUNT);
    OK(mprotect(pages, PAGES(COUNT), PROT_READ));
    test_context("the region was made read-only while its pages were in swap");
    CHECK_WRITE(pages, ACCESS_FORBIDDEN);
    CHECK_READ(pages, ACCESS_OK);
    CHECK_WRITE(pages, ACCESS_FORBIDDEN);
}

TEST(fork_keeps_each_sides_stores)
{
    char *pages = map_swapped(COUNT);
    int child = child_fork();

    if (child == 0) {
        for (int i = 0; i < COUNT; i++)
            pages[PAGES(i)] = 1;
        _exit(0);
    }
    CHECK_EXIT(child, 0);
    test_context("after a child stored to pages that were in swap when it was forked");
    expect_back(pages, 1);
}

TEST(clean_pages_are_not_written_again)
{
    char *pages = map_swapped(COUNT);

    expect_back(pages, 1);
    pages_fill(pages, 5, 1);
    long written = page_out(pages, COUNT);
    EXPECT(written == 5, "expected just the 5 changed pages of %d to be written again, and saw %ld",
           COUNT, written);
    expect_back(pages, 1);
}

static void read_every(const volatile char *pages, int count, int step)
{
    for (int i = 0; i < count; i += step)
        (void)pages[PAGES(i)];
}

/* A child reads some swapped pages, and then its parent does. Gives the reads from the disk. */
static long shared_reads(int count, int child_step, int parent_step)
{
    char *pages = map_swapped(count);
    struct gate read = gate_create(), finished = gate_create();
    long before = vmstat("pswpin");
    int child = child_fork();

    if (child == 0) {
        read_every(pages, count, child_step);
        gate_open(read);
        gate_pass(finished);
        _exit(0);
    }
    gate_pass(read);
    read_every(pages, count, parent_step);
    gate_open(finished);
    CHECK_EXIT(child, 0);
    return vmstat("pswpin") - before;
}

TEST(shared_slot_is_read_once)
{
    CHECK_READ(map_swapped(1), ACCESS_OK);
    long reads = shared_reads(COUNT, 1, 1);
    EXPECT(reads == COUNT,
           "expected two processes to read %d shared slots once each; saw %ld reads", COUNT, reads);
}

/* Only the first word of each page is used, which saves time. */
static char *map_stamped(size_t count)
{
    char *pages = map_private(count);

    for (size_t i = 0; i < count; i++)
        pattern_fill(pages + PAGES(i), sizeof(uint64), i + 1);
    return pages;
}

TEST(program_may_exceed_ram)
{
    size_t count = meminfo("MemTotal") / PGSIZE + 128;

    CHECK_READ(map_swapped(1), ACCESS_OK);
    char *pages = map_stamped(count);
    for (size_t i = 0; i < count; i += 4)
        CHECK(pattern_verify(pages + PAGES(i), sizeof(uint64), i + 1));
}

HELPER(writes)
{
    int count = atoi(argv[0]), reads = atoi(argv[1]), stores = atoi(argv[2]);
    char *pages = map_filled(count);
    long written = page_out(pages, count);

    read_every(pages, reads, 1);
    pages_fill(pages + PAGES(count - stores), stores, 100);
    printf("answer: %ld\n", written + page_out(pages, count));
    return 0;
}

HELPER(reads)
{
    printf("answer: %ld\n", shared_reads(atoi(argv[0]), atoi(argv[1]), atoi(argv[2])));
    return 0;
}

#define USES       40000
#define PAGES_MOST 6144

/* The pages in the order of their uses: first each in turn, and then USES more. */
static uint16 trace[PAGES_MOST + USES];

/* Belady's rule: evict the page whose next use is furthest away. First uses are not counted. */
static long opt_faults(int count, int frames)
{
    static uint16 next_use[LENGTH(trace)], wanted_at[PAGES_MOST];
    static bool resident[PAGES_MOST];
    const int end = count + USES;
    long faults = 0;

    for (int page = 0; page < count; page++)
        wanted_at[page] = end;
    for (int at = end - 1; at >= 0; at--) {
        next_use[at] = wanted_at[trace[at]];
        wanted_at[trace[at]] = at;
    }
    for (int at = 0; at < end; at++) {
        int page = trace[at], victim = -1;

        faults += !resident[page] && at >= count;
        if (!resident[page] && frames-- <= 0) {
            for (int other = 0; other < count; other++)
                if (resident[other] && (victim < 0 || wanted_at[other] > wanted_at[victim]))
                    victim = other;
            resident[victim] = false;
        }
        resident[page] = true;
        wanted_at[page] = next_use[at];
    }
    return faults;
}

/* Nine uses in ten go to a fifth of the pages. */
static void skewed_run(int count)
{
    struct random random = {1};

    for (int at = 0; at < count + USES; at++) {
        int page = at < count ? at : (int)random_below(&random, count);

        trace[at] = at >= count && random_below(&random, 10) != 0 ? page - page % 5 : page;
    }

    const volatile char *pages = map_stamped(count);
    long before = major_faults();
    for (int at = count; at < count + USES; at++)
        (void)pages[PAGES(trace[at])];
    long faults = major_faults() - before;
    int frames = pagemap_count((char *)pages, count, PAGEMAP_PRESENT);

    munmap((char *)pages, PAGES(count));
    printf("major faults:           %ld, with %d frames\n", faults, frames);
    printf("OPT, with those frames: %ld\n", opt_faults(count, frames));
}

HELPER(measure)
{
    long wanted = meminfo("MemTotal") / PGSIZE * 3 / 2;
    int count = wanted < PAGES_MOST ? wanted : PAGES_MOST;

    printf("A program fills %d pages, and reads %d at random, favouring a fifth.\n", count, USES);
    int child = child_fork();
    if (child == 0) {
        skewed_run(count);
        exit(0);
    }
    if (child_wait(child) != 0)
        printf("It was killed.\n");
    return 0;
}
