/*
 * The tests of the buddy lab. Most lay out a zone's free lists by hand, so that each step can pass
 * before the next is written. Frames are numbered from the start of the zone.
 */
#include <string.h>

#include "labtest.h"
#include "mm/frames/zone.h"

#define FRAMES    4096
#define HELD_MOST 512

static struct zone *const zone = zones;

#define frame(number)   (&page_array[number])
#define number_of(page) ((long)((page)-page_array))

/* A zone in which every frame is in use. */
static void zone_start_full(void)
{
    standin_boot_frames(FRAMES, 1);
    for (int order = 0; order <= MAX_ORDER; order++) {
        list_init(&zone->free_lists[0][order]);
        zone->free_blocks[order] = 0;
    }
    for (int number = 0; number < FRAMES; number++)
        *frame(number) = (struct page){.kind = PAGE_TAIL};
    zone->free_pages = 0;
}

static void make_free(long number, unsigned order)
{
    *frame(number) = (struct page){.kind = PAGE_FREE, .order = order};
    list_add_back(&zone->free_lists[0][order], &frame(number)->link);
    zone->free_blocks[order]++;
    zone->free_pages += BIT(order);
}

static void block_verify(const struct page *page, unsigned order)
{
    EXPECT(page_is_valid(page), "the list of order %u holds %p, which is no page", order, page);

    long number = number_of(page);

    EXPECT(page->kind == PAGE_FREE && page->order == order,
           "frame %ld is on the list of order %u, so expected it to be PAGE_FREE with that order; "
           "saw the kind '%s' and the order %u",
           number, order, page_kind_name(page->kind), page->order);
    EXPECT(number % BIT(order) == 0,
           "expected a block of order %u to start at a multiple of %lu, and one starts at %ld",
           order, BIT(order), number);
    for (size_t i = 1; i < BIT(order); i++)
        EXPECT(page[i].kind == PAGE_TAIL,
               "frame %ld lies inside the free block at %ld, so expected PAGE_TAIL; saw '%s'",
               number + i, number, page_kind_name(page[i].kind));
}

/* Checks the invariants. Gives the number of free blocks. */
static long zone_verify(void)
{
    size_t pages = 0, blocks = 0;

    for (unsigned order = 0; order <= MAX_ORDER; order++) {
        size_t length = 0;

        list_for_each(page, &zone->free_lists[0][order], struct page, link) {
            block_verify(page, order);
            EXPECT(++length <= FRAMES, "the list of order %u has no end", order);
        }
        EXPECT(length == zone->free_blocks[order],
               "expected free_blocks[%u] to be %zu, the length of its list, and saw %zu", order,
               length, zone->free_blocks[order]);
        pages += length << order;
        blocks += length;
    }
    EXPECT(pages == zone->free_pages, "expected free_pages to be %zu, as on the lists, and saw %zu",
           pages, zone->free_pages);
    return blocks;
}

/* `expected` names the free blocks from the lowest up, each as FIRST+FRAMES. */
static void expect_free(const char *expected)
{
    char seen[160] = "";
    size_t length = 0;
    long listed = zone_verify(), marked = 0;

    for (long number = 0; number < FRAMES; number++) {
        if (frame(number)->kind != PAGE_FREE || page_zone(frame(number)) != zone)
            continue;
        marked++;
        if (length < 100)
            length += sprintf(seen + length, "%s%ld+%lu", length ? " " : "", number,
                              BIT(frame(number)->order % 64));
    }
    EXPECT(marked == listed, "%ld frames are PAGE_FREE, and only %ld blocks are on the lists",
           marked, listed);
    EXPECT(strcmp(seen, expected) == 0, "expected the free blocks [%s], and saw [%s%s]", expected,
           seen, length < 100 ? "" : " ...");
}

static long take(unsigned order)
{
    zone_lock(zone);

    struct page *page = buddy_take(zone, order, 0);

    zone_unlock(zone);
    if (!page)
        return -1;
    EXPECT(page_is_valid(page) && number_of(page) % BIT(order) == 0,
           "expected a block of order %u, aligned to its size, and got frame %ld", order,
           number_of(page));
    for (size_t i = 0; i < BIT(order); i++)
        EXPECT(page[i].kind == PAGE_TAIL,
               "expected all of the block that was taken to be PAGE_TAIL, and frame %ld is '%s'",
               number_of(page + i), page_kind_name(page[i].kind));
    page->kind = PAGE_KERNEL;
    return number_of(page);
}

static void expect_take(unsigned order, long expected)
{
    long seen = take(order);

    EXPECT(seen == expected, "expected a request of order %u to get frame %ld, and saw %ld%s",
           order, expected, seen, seen < 0 || expected < 0 ? " (-1 is NULL)" : "");
}

static void give(long number, unsigned order)
{
    frame(number)->kind = PAGE_KERNEL;
    zone_lock(zone);
    buddy_give(zone, frame(number), order);
    zone_unlock(zone);
}

static void give_range(long number, size_t count)
{
    zone_lock(zone);
    buddy_give_range(zone, frame(number), count);
    zone_unlock(zone);
}

TEST(take_splits_by_halves)
{
    zone_start_full();
    make_free(1024, 10);
    test_context("taking one page from the free block 1024+1024");
    expect_take(0, 1024);
    expect_free("1025+1 1026+2 1028+4 1032+8 1040+16 1056+32 1088+64 1152+128 1280+256 1536+512");

    zone_start_full();
    make_free(32, 5);
    test_context("taking 8 pages from the free block 32+32");
    expect_take(3, 32);
    expect_free("40+8 48+16");
}

TEST(take_prefers_the_smallest_block)
{
    zone_start_full();
    make_free(0, 10);
    make_free(1088, 6);
    make_free(1032, 3);
    make_free(1026, 1);
    test_context("taking 4 pages, with 0+1024 1026+2 1032+8 1088+64 free");
    expect_take(2, 1032);
    expect_free("0+1024 1026+2 1036+4 1088+64");
    test_context("then taking 4 more, and 1024");
    expect_take(2, 1036);
    expect_take(10, 0);
    test_context("then asking for 128, which no block can give");
    expect_take(7, -1);
    expect_free("1026+2 1088+64");
}

TEST(give_merges_with_the_buddy)
{
    zone_start_full();
    make_free(20, 2);
    test_context("freeing 16+4, with its upper buddy free");
    give(16, 2);
    expect_free("16+8");

    zone_start_full();
    make_free(16, 2);
    test_context("freeing 20+4, with its lower buddy free");
    give(20, 2);
    expect_free("16+8");
}

TEST(merging_goes_on_upwards)
{
    zone_start_full();
    make_free(12, 0);
    make_free(14, 1);
    make_free(8, 2);
    make_free(0, 3);
    test_context("freeing 13+1, with 0+8 8+4 12+1 14+2 free");
    give(13, 0);
    expect_free("0+16");
}

/* The starter would pass a test that something is not merged, so each begins with a merge. */
static void zone_start_with_a_merge(void)
{
    zone_start_full();
    make_free(0, 0);
    test_context("freeing 1+1, with 0+1 free");
    give(1, 0);
    expect_free("0+2");
}

TEST(only_whole_buddies_merge)
{
    zone_start_with_a_merge();
    make_free(20, 2);
    test_context("freeing 24+4, whose neighbour 20+4 is free, but is not its buddy");
    give(24, 2);
    expect_free("0+2 20+4 24+4");

    zone_start_with_a_merge();
    make_free(72, 1);
    test_context("freeing 64+8, of whose buddy only 72+2 is free");
    give(64, 3);
    expect_free("0+2 64+8 72+2");

    zone_start_with_a_merge();
    *frame(18) = (struct page){.kind = PAGE_SLAB, .in_use = 1};
    test_context("freeing 16+2, whose buddy is in use, with a 1 where a free page has its order");
    give(16, 1);
    expect_free("0+2 16+2");
}

TEST(merging_stops_at_the_limits)
{
    zone_start_with_a_merge();
    make_free(2048, 10);
    make_free(3072, 9);
    test_context("freeing 3584+512, with 2048+1024 and 3072+512 free");
    give(3584, 9);
    expect_free("0+2 2048+1024 3072+1024");

    zone_start_with_a_merge();
    page_zone(frame(1536)) = &zones[1];
    *frame(1536) = (struct page){.kind = PAGE_FREE, .order = 9};
    list_init(&frame(1536)->link);
    test_context("freeing 1024+512, whose buddy is free, but in another zone");
    give(1024, 9);
    expect_free("0+2 1024+512");
}

static void expect_range(long first, size_t count, const char *expected)
{
    zone_start_full();
    test_context("freeing %zu pages from frame %ld", count, first);
    give_range(first, count);
    expect_free(expected);
}

TEST(range_becomes_aligned_blocks)
{
    expect_range(3, 5, "3+1 4+4");
    expect_range(8, 7, "8+4 12+2 14+1");
    expect_range(6, 21, "6+2 8+8 16+8 24+2 26+1");
    expect_range(0, 2560, "0+1024 1024+1024 2048+512");

    /* Page by page would end the same, after a thousand merges. */
    zone_start_full();
    test_context("freeing 1023 pages from frame 1");

    uint64_t before = test_blocks;

    give(2048, 0);

    uint64_t one_block = test_blocks - before;

    give_range(1, 1023);

    uint64_t work = (test_blocks - before) / one_block;

    EXPECT(work <= 100, "expected about the work of freeing 10 blocks, and saw that of %lu", work);
}

TEST(exact_sizes_waste_nothing)
{
    standin_boot_frames(1024, 1);
    pcp_disable();
    test_context("allocating exactly 9 pages from 0+1024");

    struct page *page = alloc_pages_exact(9 * PAGE_SIZE, 0);

    expect_free("9+1 10+2 12+4 16+16 32+32 64+64 128+128 256+256 512+512");
    test_context("freeing those 9 pages");
    free_pages_exact(page, 9 * PAGE_SIZE);
    expect_free("0+1024");
}

/* Allocates and frees blocks of 1 to 32 pages at random, and at last frees them all. */
static void churn(int rounds, bool verify)
{
    static struct {
        struct page *page;
        size_t size;
    } held[HELD_MOST];

    for (int round = 0; round < rounds + HELD_MOST; round++) {
        size_t slot = round < rounds ? test_random(HELD_MOST) : (size_t)(round - rounds);

        if (held[slot].page) {
            free_pages_exact(held[slot].page, held[slot].size);
            held[slot].page = NULL;
        } else if (round < rounds) {
            held[slot].size = (1 + test_random(BIT(test_random(6)))) * PAGE_SIZE;
            held[slot].page = alloc_pages_exact(held[slot].size, 0);
        }
        if (verify && round % 16 == 0)
            zone_verify();
    }
}

TEST(churn_leaves_memory_whole)
{
    standin_boot_frames(FRAMES, 1);
    pcp_disable();
    test_context("allocating and freeing at random, and then freeing everything");
    churn(4000, true);
    expect_free("0+1024 1024+1024 2048+1024 3072+1024");
}

static struct page *largest_free_block(void)
{
    struct page *largest = NULL;

    for (struct page *page = frame(0); page < page_array_end; page++)
        if (page->kind == PAGE_FREE && (!largest || page->order > largest->order))
            largest = page;
    EXPECT(largest, "expected a free block, and there is none");
    return largest;
}

TEST(blocks_left)
{
    zone_start_full();
    make_free(0, 10);
    for (int i = 0; i < 3; i++)
        take(arguments[i]);
    test_answer(zone_verify());
}

TEST(largest_block)
{
    zone_start_full();
    for (long number = arguments[0]; number <= arguments[1]; number++)
        give(number, 0);
    test_answer(number_of(largest_free_block()));
}

TEST(measure)
{
    standin_boot_frames(FRAMES, 1);
    pcp_disable();
    churn(4000, false);
    printf("Blocks of 1 to 32 pages come and go at random, and at last all are freed.\n");
    printf("free pages:         %zu of %d\n", zone->free_pages, FRAMES);
    printf("free blocks:        %ld\n", zone_verify());
    printf("largest free block: %lu pages\n", BIT(largest_free_block()->order));
}
