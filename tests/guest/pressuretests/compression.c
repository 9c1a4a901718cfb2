/* Compressed swap. These need BOOTARGS=zswap=on, and most hold with a swap disk and without. */
#include "pressuretests/pressure.h"

#define COUNT 256
#define WORDS (PGSIZE / sizeof(uint64))

static void needs_zswap(void)
{
    test_needs_octavo("Linux's pool has other rules");
    if (!zswap_is_on())
        test_skip("it needs BOOTARGS=zswap=on");
}

static void needs_disk(bool wanted)
{
    needs_zswap();
    if (has_swap_disk() != wanted)
        test_skip(wanted ? "the machine has no swap" : "it needs SWAP=0");
}

static void page_out(char *pages, size_t count)
{
    OK(madvise(pages, PAGES(count), MADV_PAGEOUT));
}

static void round_trip_check(char *pages)
{
    long out = vmstat("zswpout"), in = vmstat("zswpin"), written = vmstat("pswpout");
    long pool = meminfo("Zswap"), stored = meminfo("Zswapped");

    pages_fill(pages, COUNT, 1);
    page_out(pages, COUNT);
    CHECK_EQ(resident_count(pages, COUNT), 0);
    CHECK_EQ(vmstat("zswpout") - out, COUNT);
    CHECK_EQ(vmstat("pswpout"), written);
    CHECK_THAT(meminfo("Zswapped"), >=, PAGES(COUNT));
    CHECK_THAT(meminfo("Zswap"), >, PAGES(COUNT) / 8);
    CHECK_THAT(meminfo("Zswap") - pool, <, PAGES(COUNT) / 2);
    CHECK_THAT(meminfo("SwapTotal") - meminfo("SwapFree"), >=, PAGES(COUNT));

    /* A page that is back in memory takes no room in the pool as well. */
    CHECK_PAGES(pages, COUNT, 1);
    CHECK_THAT(vmstat("zswpin") - in, >=, COUNT);
    CHECK_THAT(meminfo("Zswapped"), <=, stored);
}

TEST(private_pages_go_to_the_pool_and_come_back)
{
    needs_zswap();
    round_trip_check(map_private(COUNT));
}

TEST(shared_pages_go_to_the_pool_and_come_back)
{
    needs_zswap();
    round_trip_check(map_shared(COUNT));
}

static uint64 word_for(size_t page)
{
    return page % 4 == 0 ? 0 : page * 0x9e3779b97f4a7c15;
}

TEST(page_of_one_value_takes_no_room)
{
    needs_zswap();
    uint64 *words = (uint64 *)map_private(COUNT);
    long pool = meminfo("Zswap"), out = vmstat("zswpout");

    for (size_t i = 0; i < COUNT * WORDS; i++)
        words[i] = word_for(i / WORDS);
    page_out((char *)words, COUNT);
    CHECK_EQ(vmstat("zswpout") - out, COUNT);
    CHECK_THAT(meminfo("Zswap"), <=, pool);
    for (size_t i = 0; i < COUNT * WORDS; i++)
        CHECK_EQ(words[i], word_for(i / WORDS));
}

/* Noise, at every third page. */
static void mixture_fill(void *start, size_t count, uint32 first)
{
    char *pages = start;

    for (size_t i = 0; i < count; i++)
        (i % 3 == 0 ? noise_fill : pages_fill)(pages + PAGES(i), 1, first + i);
}

static void mixture_check(char *pages, size_t count, uint32 first)
{
    for (size_t i = 0; i < count; i++)
        CHECK((i % 3 == 0 ? noise_verify : pages_verify)(pages + PAGES(i), 1, first + i));
}

TEST(page_that_does_not_compress_goes_to_the_disk_or_stays)
{
    needs_zswap();
    char *areas[] = {map_private(3 * COUNT), map_shared(3 * COUNT)};
    long to_disk = has_swap_disk() ? COUNT : 0, errors = vmstat("swap_error");

    for (size_t area = 0; area < LENGTH(areas); area++) {
        long out = vmstat("zswpout"), written = vmstat("pswpout");

        mixture_fill(areas[area], 3 * COUNT, 1);
        page_out(areas[area], 3 * COUNT);
        CHECK_EQ(vmstat("zswpout") - out, 2 * COUNT);
        CHECK_EQ(vmstat("pswpout") - written, to_disk);
        CHECK_EQ(resident_count(areas[area], 3 * COUNT), COUNT - to_disk);
        mixture_check(areas[area], 3 * COUNT, 1);
    }
    CHECK_EQ(vmstat("swap_error"), errors);
}

TEST(refused_page_is_taken_once_it_has_changed)
{
    needs_disk(false);
    char *pages = map_private(COUNT);

    noise_fill(pages, COUNT, 1);
    page_out(pages, COUNT);
    pages_fill(pages, COUNT, 1);
    page_out(pages, COUNT);
    CHECK_EQ(resident_count(pages, COUNT), 0);
    CHECK_PAGES(pages, COUNT, 1);
}

TEST(oldest_pages_go_to_the_disk_when_the_pool_is_full)
{
    needs_disk(true);
    size_t count = ram_pages();
    char *pages = map_private(count);
    long written_back = vmstat("zswpwb");

    needs_room_for(2 * count);
    for (size_t i = 0; i + COUNT <= count; i += COUNT) {
        pages_fill(pages + PAGES(i), COUNT, 1 + i);
        page_out(pages + PAGES(i), COUNT);
        CHECK_THAT(meminfo("Zswap"), <=, PAGES(count) / 5 + PAGES(COUNT));
    }
    CHECK_THAT(vmstat("zswpwb") - written_back, >=, COUNT);

    size_t newest = count - count % COUNT - COUNT;
    long read = vmstat("pswpin");
    CHECK_PAGES(pages + PAGES(newest), COUNT, 1 + newest);
    CHECK_THAT(vmstat("pswpin") - read, <, COUNT / 4);
    CHECK_PAGES(pages, COUNT, 1);
    CHECK_THAT(vmstat("pswpin") - read, >=, COUNT);
    CHECK_PAGES(pages, newest, 1);
}

/* Its pages are read, or freed and their slots used for others, while they are written back. */
static void churn(size_t count, uint32 first)
{
    char *pages = first % 2 ? map_private(count) : map_shared(count);

    for (int round = 0; round < 2; round++, first += count) {
        mixture_fill(pages, count, first);
        page_out(pages, count);
        mixture_check(pages, count / 2, first);
        OK(madvise(pages, PAGES(count), MADV_DONTNEED));
    }
}

TEST(slots_are_read_and_freed_during_write_back)
{
    needs_disk(true);
    long written_back = vmstat("zswpwb");
    int children[4];

    needs_room_for(3 * ram_pages());
    for (size_t i = 0; i < LENGTH(children); i++) {
        if ((children[i] = child_fork()) == 0) {
            churn(ram_pages() / 2, 1000001 * (i + 1));
            exit(0);
        }
    }
    for (size_t i = 0; i < LENGTH(children); i++)
        CHECK_EXIT(children[i], 0);
    CHECK_THAT(vmstat("zswpwb"), >, written_back);
}

/* Holds on a sound disk too. tests/system gives it one that takes no writes. */
TEST(failed_write_back_loses_nothing)
{
    needs_disk(true);
    size_t count = ram_pages();
    char *pages = map_filled(count);

    page_out(pages, count);
    CHECK_PAGES(pages, count, 1);
}

TEST(more_than_ram_fits_with_no_disk_and_fork_still_works)
{
    needs_disk(false);
    size_t count = 3 * ram_pages() / 2;
    char *pages = map_filled(count);

    int child = child_fork();
    if (child == 0) {
        CHECK_PAGES(pages, COUNT, 1);
        exit(0);
    }
    CHECK_EXIT(child, 0);
    CHECK_PAGES(pages, count, 1);
    CHECK_EQ(meminfo("SwapFree"), 0);
    CHECK_THAT(meminfo("SwapTotal"), >=, PAGES(count - ram_pages()));
}

TEST(a_request_that_could_never_fit_compresses_nothing)
{
    needs_disk(false);
    char *pages = map_filled(COUNT);
    size_t count = meminfo("MemTotal") / PGSIZE - COUNT / 2;

    FAILS(madvise(map_private(count), PAGES(count), MADV_POPULATE_WRITE), ENOMEM);
    CHECK_EQ(resident_count(pages, COUNT), COUNT);
}

TEST(noise_does_not_hold_up_the_pages_that_compress)
{
    needs_disk(false);
    size_t count = ram_pages();
    char *pages = map_private(count);

    mixture_fill(pages, count, 1);
    mixture_check(pages, count, 1);
}

static void zeros_fill(void *start, size_t count, uint32 first __attribute__((unused)))
{
    pages_fill(start, count, 0);
}

TEST(hog_is_killed_with_no_disk_however_well_it_compresses)
{
    void (*fills[])(void *, size_t, uint32) = {zeros_fill, pages_fill, mixture_fill};

    needs_disk(false);
    for (size_t i = 0; i < LENGTH(fills); i++) {
        long kills = vmstat("oom_kill");
        int child = child_fork();
        if (child == 0) {
            size_t count = 6 * ram_pages();
            fills[i](map_private(count), count, 1);
            exit(0);
        }
        CHECK_KILLED(child, SIGKILL);
        CHECK_EQ(vmstat("oom_kill") - kills, 1);
    }
}

/* Noise takes more and more of RAM, and the few pages that can be evicted are in constant use. */
TEST(thrashing_through_the_pool_ends_in_a_kill)
{
    needs_disk(false);
    int child = child_fork();
    if (child == 0) {
        size_t count = ram_pages(), start = (meminfo("MemAvailable") / PGSIZE) - 3 * COUNT;
        char *noise = map_private(count), *busy = map_filled(COUNT);

        noise_fill(noise, start, 1);
        for (size_t i = start; i + 16 < count; i += 16) {
            noise_fill(noise + PAGES(i), 16, 1);
            CHECK_PAGES(busy, COUNT, 1);
        }
        exit(0);
    }
    CHECK_KILLED(child, SIGKILL);
}
