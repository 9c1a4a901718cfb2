/* The tests of the percpu lab. One thread plays each of four harts in turn. */
#include "labtest.h"
#include "mm/frames/zone.h"

#define FRAMES 4096
#define HARTS  4
#define BATCH  8
#define HIGH   32

static struct zone *const zone = zones;
static struct page *held[FRAMES];

#define zone_locks() test_lock_count(&zone->lock)

static void start(void)
{
    standin_boot_frames(FRAMES, HARTS);
    zone->pcp_batch = BATCH;
    zone->pcp_high = HIGH;
    zone_locks();
}

/* Fills `held` with pages straight from the buddy lists, as alloc_pages would give them. */
static void hold(size_t count)
{
    zone_lock(zone);
    for (size_t i = 0; i < count; i++) {
        held[i] = buddy_take(zone, 0, 0);
        held[i]->kind = PAGE_KERNEL;
        held[i]->count = 1;
    }
    zone_unlock(zone);
    zone_locks();
}

/* The length of a hart's list, once that has been checked. */
static size_t length_of(int hart)
{
    size_t length = 0;

    list_for_each(page, &zone->pcp[hart].pages[0], struct page, link) {
        EXPECT(page->kind == PAGE_PCP,
               "expected every page on hart %d's list to be PAGE_PCP, and one is '%s'", hart,
               page_kind_name(page->kind));
        EXPECT(++length <= FRAMES, "hart %d's list has no end", hart);
    }
    EXPECT(length == zone->pcp[hart].count,
           "expected hart %d's count to be %zu, the length of its list, and saw %zu", hart, length,
           zone->pcp[hart].count);
    return length;
}

static void expect_length(int hart, size_t expected)
{
    size_t seen = length_of(hart);

    EXPECT(seen == expected, "expected hart %d's list to hold %zu, and it holds %zu", hart,
           expected, seen);
}

static void expect_zone_locks(long expected)
{
    long seen = zone_locks();

    EXPECT(seen == expected, "expected %ld acquisitions of the zone's lock, and saw %ld", expected,
           seen);
}

static void expect_list_locked(int hart)
{
    EXPECT(test_lock_count(&zone->pcp[hart].lock) > 0,
           "expected hart %d's list to be changed under its lock, which was never taken", hart);
}

static void expect_all_free(void)
{
    size_t seen = zone->free_pages;

    for (int hart = 0; hart < HARTS; hart++)
        seen += length_of(hart);
    EXPECT(seen == FRAMES, "expected all %d pages to be free, and found %zu", FRAMES, seen);
}

TEST(hottest_page_comes_back_first)
{
    start();
    hold(5);
    test_context("freeing 5 pages");
    for (int i = 0; i < 5; i++)
        pcp_give(held[i]);
    expect_length(0, 5);
    test_context("taking them again");
    for (int i = 4; i >= 0; i--) {
        EXPECT(pcp_take(zone, 0) == held[i], "expected the page freed last, and got another");
        expect_length(0, i);
    }
    EXPECT(!pcp_take(zone, 0), "expected NULL from an empty list, and got a page");
    expect_zone_locks(0);
}

TEST(each_hart_locks_its_own_list)
{
    start();
    hold(HARTS);
    for (int hart = 0; hart < HARTS; hart++) {
        test_context("hart %d frees a page", hart);
        standin_become(hart);
        test_lock_count(&zone->pcp[hart].lock);
        pcp_give(held[hart]);
        expect_length(hart, 1);
        expect_list_locked(hart);
    }
    for (int hart = 0; hart < HARTS; hart++) {
        test_context("hart %d takes a page", hart);
        standin_become(hart);
        EXPECT(pcp_take(zone, 0) == held[hart], "expected the one that it freed, and got another");
        expect_list_locked(hart);
    }
}

TEST(refill_takes_a_batch)
{
    start();
    standin_become(2);
    test_lock_count(&zone->pcp[2].lock);
    test_context("a refill on hart 2, with a batch of %d", BATCH);

    struct page *page = pcp_refill(zone, 0, 0);

    EXPECT(page, "expected a page for the caller, and got NULL");
    expect_length(2, BATCH - 1);
    expect_zone_locks(1);
    expect_list_locked(2);
    for (int i = 1; i < BATCH; i++)
        EXPECT(pcp_take(zone, 0) != page, "the caller's page is on the list as well");
    EXPECT(zone->free_pages == FRAMES - BATCH, "expected the zone to lose %d pages, and saw %zu",
           BATCH, FRAMES - zone->free_pages);
}

/* Refills a list when the buddy lists have `left` pages. Gives the caller's page. */
static struct page *refill_with(size_t left, size_t floor)
{
    start();
    hold(FRAMES - left);
    test_context("a refill with %zu pages left, a reserve of %zu and a floor of %zu", left,
                 zone->watermarks[WATERMARK_MIN], floor);
    return pcp_refill(zone, 0, floor);
}

TEST(refill_spares_the_reserve)
{
    start();

    size_t reserve = zone->watermarks[WATERMARK_MIN];

    EXPECT(refill_with(reserve + 4, 0), "expected a page, and got NULL");
    expect_length(0, 3);
    EXPECT(refill_with(1, 0), "expected a page, and got NULL");
    expect_length(0, 0);
    EXPECT(!refill_with(2 * reserve, 2 * reserve), "expected NULL, and got a page");
    expect_length(0, 0);
}

TEST(long_list_loses_its_coldest)
{
    start();
    hold(HIGH + 1);
    test_context("freeing %d pages, with a high mark of %d", HIGH, HIGH);
    for (int i = 0; i < HIGH; i++)
        pcp_give(held[i]);
    expect_length(0, HIGH);
    test_context("freeing one more than the high mark, with a batch of %d", BATCH);
    pcp_give(held[HIGH]);
    expect_length(0, HIGH + 1 - BATCH);
    expect_zone_locks(1);
    for (int i = 0; i < BATCH; i++)
        EXPECT(held[i]->kind != PAGE_PCP,
               "expected the %d pages freed first to go, and one of them has stayed", BATCH);
    expect_all_free();
}

/* Each hart allocates a burst of pages, which the next hart frees. Gives the pages allocated. */
static long bursts(void)
{
    long pages = 0;

    for (int round = 0; round < 400; round++) {
        size_t count = 1 + test_random(100);

        standin_become(round % HARTS);
        for (size_t i = 0; i < count; i++) {
            held[i] = alloc_pages(0, 0);
            EXPECT(held[i], "expected a page, and got NULL");
        }
        standin_become((round + 1) % HARTS);
        for (size_t i = 0; i < count; i++)
            free_pages(held[i], 0);
        pages += count;
    }
    return pages;
}

TEST(the_zone_lock_is_seldom_taken)
{
    start();

    long pages = bursts(), locks = zone_locks();

    EXPECT(locks <= 2 * pages / BATCH,
           "expected at most %ld acquisitions of the zone's lock for %ld pages, and saw %ld",
           2 * pages / BATCH, pages, locks);
    expect_all_free();
}

TEST(no_page_is_stranded)
{
    start();
    hold(HARTS * 20);
    for (int hart = 0; hart < HARTS; hart++) {
        standin_become(hart);
        for (int i = 0; i < 20; i++)
            pcp_give(held[hart * 20 + i]);
        expect_length(hart, 20);
    }
    test_lock_count(&zone->pcp[1].lock);
    standin_become(0);
    test_context("every hart has 20 pages on its list, and hart 0 asks for all of memory");
    for (int block = 0; block < FRAMES >> MAX_ORDER; block++)
        EXPECT(alloc_pages(MAX_ORDER, ALLOC_RESERVE), "expected %d large blocks, and got only %d",
               FRAMES >> MAX_ORDER, block);
    expect_list_locked(1);
}

TEST(locks_for_allocations)
{
    start();
    for (long i = 0; i < arguments[0]; i++)
        alloc_pages(0, 0);
    test_answer(zone_locks());
}

TEST(length_after_frees)
{
    start();
    for (long i = 0; i < arguments[0]; i++)
        held[i] = alloc_pages(0, 0);
    for (long i = 0; i < arguments[1]; i++)
        free_pages(held[i], 0);
    test_answer(length_of(0));
}

TEST(measure)
{
    start();

    long pages = bursts(), locks = zone_locks();

    printf("Four harts allocate bursts of pages, and free each other's.\n");
    printf("pages allocated and freed:       %ld\n", pages);
    printf("acquisitions of the zone's lock: %ld\n", locks);
    printf("for each page:                   %.2f\n", (double)locks / pages);
}
