/* The buddy lists, zones and per-CPU lists, against a map that says who has each frame. */
#include "check.h"

#include <string.h>

#include "arch/mmu.h"
#include "mm/frames/alloc.h"
#include "mm/frames/extra/batch.h"
#include "mm/frames/extra/mobility.h"
#include "mm/probe/counters.h"
#include "mm/probe/extra/inject.h"

#define FRAMES_MOST (64 * MiB / PAGE_SIZE)
#define FOUR_GIB    (4 * GiB)

enum holder {
    NOBODY, /* a hole, or reserved */
    ALLOCATOR,
    TESTER,
};

static uint8_t holders[FRAMES_MOST];
static bool listed[FRAMES_MOST];

static struct block {
    struct page *page;
    size_t count;
    bool exact;
} blocks[FRAMES_MOST];
static size_t block_count;

static bool ranges_touch(const struct machine_range *ranges, int count, paddr_t frame)
{
    for (int i = 0; i < count; i++)
        if (ranges[i].start < frame + PAGE_SIZE && frame < ranges[i].end)
            return true;
    return false;
}

/* Works out from the machine's description alone which frames should be free. */
static void model_start(void)
{
    size_t frames = end_pfn - first_pfn;
    struct machine_range array = {.start = virt_to_phys(page_array),
                                  .end = virt_to_phys(pageblocks + frames / HUGE_PAGES)};

    assert_true(frames <= FRAMES_MOST);
    block_count = 0;
    for (size_t i = 0; i < frames; i++) {
        paddr_t frame = (first_pfn + i) * PAGE_SIZE;

        holders[i] = NOBODY;
        for (int bank = 0; bank < machine.memory_count; bank++)
            if (machine.memory[bank].start <= frame &&
                frame + PAGE_SIZE <= machine.memory[bank].end)
                holders[i] = ALLOCATOR;
        if (ranges_touch(machine.reserved, machine.reserved_count, frame) ||
            ranges_touch(&array, 1, frame))
            holders[i] = NOBODY;
    }
}

static void boot_frames(size_t frames, int cpus)
{
    standin_boot_frames(frames, cpus);
    model_start();
}

static void check_listed(struct zone *zone, struct page *page, size_t count, enum page_kind kind)
{
    for (size_t i = 0; i < count; i++) {
        size_t index = page + i - page_array;

        expect(holders[index] == ALLOCATOR && !listed[index],
               "frame %zu is on a free list, but is in use or on another", index);
        expect_equal(page[i].kind, i == 0 ? kind : PAGE_TAIL);
        expect(page_zone(page + i) == zone, "frame %zu is on another zone's list", index);
        listed[index] = true;
    }
}

static size_t check_free_list(struct zone *zone, enum mobility mobility, unsigned order)
{
    size_t count = 0;

    list_for_each(page, &zone->free_lists[mobility][order], struct page, link) {
        struct page *buddy = pfn_to_page(page_to_pfn(page) ^ (order < MAX_ORDER ? BIT(order) : 0));

        expect_equal(page->order, order);
        expect_equal(page_to_pfn(page) % BIT(order), 0);
        if (order < HUGE_ORDER)
            expect_equal(page_block(page)->mobility, mobility);
        expect(buddy == page || buddy->kind != PAGE_FREE || buddy->order != order ||
                   page_zone(buddy) != zone,
               "frame %#lx and its buddy of order %u are both free", page_to_pfn(page), order);
        check_listed(zone, page, BIT(order), PAGE_FREE);
        count++;
    }
    return count;
}

static void check_zone(struct zone *zone)
{
    size_t pages = 0;

    for (unsigned order = 0; order <= MAX_ORDER; order++) {
        size_t count = 0;

        for (int mobility = 0; mobility < MOBILITY_COUNT; mobility++)
            count += check_free_list(zone, mobility, order);
        expect_equal(zone->free_blocks[order], count);
        pages += count << order;
    }
    expect_equal(zone->free_pages, pages);
    for_each_cpu(cpu) {
        size_t count = 0;

        for (int mobility = 0; mobility < MOBILITY_COUNT; mobility++) {
            list_for_each(page, &zone->pcp[cpu].pages[mobility], struct page, link) {
                check_listed(zone, page, 1, PAGE_PCP);
                count++;
            }
        }
        expect_equal(zone->pcp[cpu].count, count);
        expect_between(count, 0, zone->pcp_high + zone->pcp_batch);
    }
}

/* Every invariant, and: the frames on the lists are exactly those that the model calls free. */
static void check_all(void)
{
    size_t free = 0, used = 0;

    memset(listed, 0, sizeof(listed));
    for_each_zone(zone)
        check_zone(zone);
    for (size_t i = 0; i < end_pfn - first_pfn; i++) {
        expect(listed[i] == (holders[i] == ALLOCATOR), "frame %zu is free, but on no list", i);
        free += holders[i] == ALLOCATOR;
        used += holders[i] == TESTER;
    }
    expect_equal(zones_free_pages(), free);
    expect_equal(zones_managed_pages(), free + used);
    expect_equal(COUNTER_READ(pgalloc) - COUNTER_READ(pgfree), used);
}

static struct page *take(size_t count, bool exact, unsigned flags)
{
    struct page *page =
        exact ? alloc_pages_exact(count * PAGE_SIZE - dice_below(&dice, PAGE_SIZE), flags)
              : alloc_pages(log2_up(count), flags);

    if (!page)
        return NULL;
    expect_equal(page_to_pfn(page) % BIT(log2_up(count)), 0);
    for (size_t i = page - page_array, end = i + count; i < end; i++) {
        expect(holders[i] == ALLOCATOR, "frame %zu was handed out, but was not free", i);
        holders[i] = TESTER;
    }
    blocks[block_count++] = (struct block){page, count, exact};
    return page;
}

static void give(size_t which)
{
    struct block block = blocks[which];

    blocks[which] = blocks[--block_count];
    memset(&holders[block.page - page_array], ALLOCATOR, block.count);
    if (block.exact)
        free_pages_exact(block.page, block.count * PAGE_SIZE);
    else
        free_pages(block.page, log2_up(block.count));
}

static void give_all(void)
{
    while (block_count > 0)
        give(dice_below(&dice, block_count));
    pcp_drain_all();
    check_all();
}

static size_t take_all(unsigned flags)
{
    size_t count = 0;

    while (take(1, false, flags))
        count++;
    return count;
}

/* Whether the model has an aligned run of free frames, all in one zone that the flags allow. */
static bool model_has_room(unsigned order, unsigned flags)
{
    for (size_t start = 0; start < end_pfn - first_pfn; start += BIT(order)) {
        struct zone *zone = page_zone(&page_array[start]);
        size_t i = start;

        while (i < start + BIT(order) && holders[i] == ALLOCATOR &&
               page_zone(&page_array[i]) == zone)
            i++;
        if (i == start + BIT(order) && (zone->is_dma32 || !(flags & ALLOC_DMA32)))
            return true;
    }
    return false;
}

static void take_at_random(void)
{
    unsigned order = dice_one_in(&dice, 3) ? dice_below(&dice, 1 + dice_below(&dice, 11)) : 0;
    bool exact = dice_one_in(&dice, 3);
    size_t count = exact ? dice_between(&dice, BIT(order) / 2 + 1, BIT(order)) : BIT(order);
    unsigned flags = ALLOC_RESERVE | (dice_roll(&dice) & (ALLOC_MOVABLE | ALLOC_ATOMIC)) |
                     (dice_one_in(&dice, 8) ? ALLOC_DMA32 : 0);
    struct page *page = take(count, exact, flags);

    if (!page)
        expect(!model_has_room(order, flags), "order %u was refused, though there is room", order);
    else if (flags & ALLOC_DMA32)
        assert_true((page_to_pfn(page) + count) * PAGE_SIZE <= FOUR_GIB);
}

/* What compaction does: rededicates any pageblock. */
static void isolate_at_random(void)
{
    struct page *page = &page_array[dice_below(&dice, end_pfn - first_pfn)];
    struct zone *zone = page_zone(page);

    if (zone) {
        zone_lock(zone);
        mobility_set(zone, page, dice_one_in(&dice, 2) ? ISOLATED : MOVABLE);
        zone_unlock(zone);
    }
}

/* Fills and empties memory in waves, from all harts. Afterwards all must have merged again. */
static void churn(size_t operations)
{
    size_t before[MAX_ZONES][MAX_ORDER + 1];

    check_all();
    for_each_zone(zone)
        memcpy(before[zone - zones], zone->free_blocks, sizeof(before[0]));
    for (size_t i = 0; i < operations; i++) {
        standin_become(dice_below(&dice, cpu_count));
        if (block_count == 0 || dice_below(&dice, 100) < (i / 3000 % 2 ? 30 : 75))
            take_at_random();
        else
            give(dice_below(&dice, block_count));
        if (dice_one_in(&dice, 200))
            isolate_at_random();
        if (i % 250 == 0)
            check_all();
    }
    give_all();
    for_each_zone(zone)
        assert_memory_equal(before[zone - zones], zone->free_blocks, sizeof(before[0]));
}

static void expect_free_blocks(size_t orders)
{
    for (unsigned order = 0; order <= MAX_ORDER; order++)
        expect(zones[0].free_blocks[order] == (orders >> order & 1),
               "expected %zu free blocks of %lu pages, saw %zu", orders >> order & 1, BIT(order),
               zones[0].free_blocks[order]);
}

static void the_textbook_53_pages_leave_64_128_and_256_and_merge_back(void **state)
{
    boot_frames(512, 1);
    expect_free_blocks(512);

    struct page *page = alloc_pages(log2_up(53), ALLOC_SLEEP);

    assert_ptr_equal(page, page_array);
    expect_free_blocks(64 | 128 | 256);
    expect_equal(COUNTER_READ(buddy_split), 3);
    free_pages(page, log2_up(53));
    expect_free_blocks(512);
    expect_equal(COUNTER_READ(buddy_merge), 3);
}

static void an_exact_request_gives_back_its_tail(void **state)
{
    boot_frames(512, 1);
    for (size_t count = 2; count <= 512; count++) {
        assert_non_null(take(count, true, ALLOC_RESERVE));
        expect_free_blocks(512 - count);
        give(0);
        expect_free_blocks(512);
    }
    assert_non_null(alloc_pages_exact(9 * KiB, ALLOC_SLEEP));
    expect_equal(zones_free_pages(), 512 - 3);
}

static void impossible_sizes_are_refused(void **state)
{
    boot_frames(4096, 1);
    assert_null(alloc_pages(MAX_ORDER + 1, ALLOC_SLEEP));
    assert_null(alloc_pages(UINT32_MAX, ALLOC_SLEEP));
    assert_null(alloc_pages_exact(0, ALLOC_SLEEP));
    assert_null(alloc_pages_exact(4 * MiB + 1, ALLOC_SLEEP));
    assert_null(alloc_pages_exact(SIZE_MAX, ALLOC_SLEEP));
    inject_arm(1);
    assert_null(kalloc());
    check_all();
    assert_non_null(alloc_pages_exact(4 * MiB, ALLOC_SLEEP));
}

static void random_operations_agree_with_the_model(void **state)
{
    boot_frames(5000, 4);
    churn(scaled(30000));
}

static void random_operations_agree_without_per_cpu_lists(void **state)
{
    boot_frames(3000, 2);
    pcp_disable();
    take(1, false, ALLOC_SLEEP);
    give(0);
    expect_equal(zones[0].free_pages, 3000);
    churn(scaled(10000));
}

/* Banks with ragged ends on up to three nodes, around the 4 GiB line, and reserved ranges. */
static void machine_invent(void)
{
    paddr_t at = FOUR_GIB - dice_below(&dice, 24 * MiB), start = at;

    machine = (struct machine){.memory_count = dice_between(&dice, 1, 4),
                               .reserved_count = dice_below(&dice, MAX_RANGES + 1)};
    for (int i = 0; i < machine.memory_count; i++) {
        paddr_t end = at + dice_between(&dice, 5 * MiB, 9 * MiB);

        if (dice_one_in(&dice, 2))
            end = ALIGN_UP(end, BIT(dice_between(&dice, 12, 21)));
        machine.memory[i] = (struct machine_range){at, end, dice_below(&dice, 3), false};
        at = end + (dice_one_in(&dice, 2) ? dice_below(&dice, 3 * MiB) : 0);
    }
    for (int i = 0; i < machine.reserved_count; i++) {
        paddr_t first = dice_between(&dice, start, at);

        machine.reserved[i] = (struct machine_range){
            .start = first, .end = first + dice_between(&dice, 1, 200 * KiB)};
    }
}

static void ram_with_holes_zones_and_nodes_agrees_with_the_model(void **state)
{
    for (size_t i = 0; i < scaled(25); i++) {
        machine_invent();
        standin_boot(4);
        model_start();
        churn(1500);
        expect_equal(take_all(ALLOC_RESERVE), zones_managed_pages());
    }
}

static void the_kernel_image_is_never_handed_out(void **state)
{
    machine = (struct machine){.memory = {{RAM_START, RAM_START + 16 * MiB}}, .memory_count = 1};
    standin_start_cpus(1, 1);
    standin_map_ram();
    machine.reserved[0] = (struct machine_range){RAM_START + 4097, RAM_START + MiB + 1, 0, false};
    frames_init(&machine, machine.reserved[0].start, machine.reserved[0].end);
    machine.reserved_count = 1;
    model_start();
    check_all();
}

static void ram_too_broken_up_for_its_own_description_is_named(void **state)
{
    machine = (struct machine){.memory = {{RAM_START, RAM_START + 16 * KiB}}, .memory_count = 1};
    expect_panic(standin_boot(1), "no stretch of RAM can hold");
}

static void a_hart_uses_its_own_node_and_normal_memory_first(void **state)
{
    machine = (struct machine){
        .memory = {{FOUR_GIB - 16 * MiB, FOUR_GIB - 8 * MiB, 0},
                   {FOUR_GIB - 8 * MiB, FOUR_GIB + 8 * MiB, 1}},
        .memory_count = 2,
    };
    standin_boot(2);
    model_start();
    expect_equal(zone_count, 3);
    expect_equal(page_zone(take(1, false, ALLOC_SLEEP))->node, 0);
    standin_become(1);

    static const struct {
        int node;
        const char *name;
    } order[] = {{1, "Normal"}, {1, "DMA32"}, {0, "DMA32"}};

    for (size_t i = 0; i < ARRAY_LEN(order); i++) {
        struct zone *zone = page_zone(take(2, false, ALLOC_SLEEP));

        expect_equal(zone->node, order[i].node);
        assert_string_equal(zone->name, order[i].name);
        expect_equal(COUNTER_READ(numa_miss), order[i].node != 1);
        while (zone->free_pages >= zone->watermarks[WATERMARK_LOW] + 2)
            assert_ptr_equal(page_zone(take(2, false, ALLOC_SLEEP)), zone);
    }
}

static void each_kind_of_request_stops_at_its_own_floor(void **state)
{
    boot_frames(8192, 1);

    size_t min = zones_watermark(WATERMARK_MIN);

    assert_true(0 < min && min < zones_watermark(WATERMARK_LOW));
    assert_true(zones_watermark(WATERMARK_LOW) < zones_watermark(WATERMARK_HIGH));
    take_all(ALLOC_SLEEP);
    expect_equal(zones_free_pages(), min);
    assert_non_null(take(1, false, ALLOC_ATOMIC));
    assert_null(take(1, false, ALLOC_SLEEP));
    take_all(ALLOC_ATOMIC);
    expect_equal(zones_free_pages(), min / 2);
    take_all(ALLOC_RESERVE);
    expect_equal(zones_free_pages(), 0);
}

static int pressure_calls;

/* Achieves nothing twice, and then frees a page. */
static bool reclaim_slowly(unsigned order, unsigned *flags, int attempt)
{
    expect_equal(attempt, pressure_calls++);
    if (attempt == 2)
        give(0);
    return true;
}

static bool grant_reserve(unsigned order, unsigned *flags, int attempt)
{
    *flags |= ALLOC_RESERVE;
    return false;
}

static void the_pressure_hook_is_called_until_it_helps(void **state)
{
    boot_frames(2048, 1);
    take_all(ALLOC_SLEEP);
    pressure_calls = 0;
    alloc_pressure_hook = reclaim_slowly;
    assert_non_null(take(1, false, ALLOC_SLEEP));
    expect_equal(pressure_calls, 3);
    alloc_pressure_hook = grant_reserve;
    take_all(ALLOC_SLEEP);
    expect_equal(zones_free_pages(), 0);
}

static void no_request_fails_while_its_pages_lie_in_per_cpu_lists(void **state)
{
    for (unsigned order = 0; order <= 5; order++) {
        boot_frames(8192, MAX_CPUS);
        take_all(ALLOC_RESERVE);
        for (size_t i = block_count; i-- > 0;) {
            if ((size_t)(blocks[i].page - page_array) < BIT(order)) {
                standin_become(1 + i % (MAX_CPUS - 1));
                give(i);
            }
        }
        expect_equal(zones[0].free_pages, 0);
        standin_become(0);
        assert_ptr_equal(take(BIT(order), false, ALLOC_RESERVE | ALLOC_MOVABLE), page_array);
        check_all();
    }
}

static void the_page_freed_last_is_used_first(void **state)
{
    boot_frames(8192, 1);

    void *hot = kalloc(), *colder = kalloc();

    kalloc_free(colder);
    kalloc_free(hot);
    assert_ptr_equal(kalloc(), hot);
    assert_ptr_equal(kalloc(), colder);
}

static void single_pages_seldom_take_the_zone_lock(void **state)
{
    boot_frames(FRAMES_MOST, MAX_CPUS);
    for (size_t i = 0; i < 8192; i++) {
        standin_become(i % MAX_CPUS);
        take(1, false, ALLOC_MOVABLE);
    }
    expect_between(COUNTER_READ(zone_lock), 1, 8192 / 16);

    long locks = COUNTER_READ(zone_lock);

    for (size_t i = 0; i < 1000; i++) {
        give(block_count - 1);
        take(1, false, ALLOC_MOVABLE);
    }
    expect_equal(COUNTER_READ(zone_lock), locks);
}

static void a_long_list_of_one_mobility_does_not_starve_the_other(void **state)
{
    boot_frames(8192, 1);
    for (size_t i = 0; i < 2 * zones[0].pcp_high; i++)
        take(1, false, ALLOC_SLEEP);
    while (zones[0].pcp[0].count < zones[0].pcp_high)
        give(block_count - 1);

    long refills = COUNTER_READ(pcp_refill);

    for (int i = 0; i < 100; i++)
        free_pages(alloc_pages(0, ALLOC_MOVABLE), 0);
    expect_between(COUNTER_READ(pcp_refill) - refills, 1, 2);
    give_all();
}

static void zeroed_pages_are_zero_even_when_reused(void **state)
{
    boot_frames(64, 1);
    for (unsigned round = 0; round < 8; round++) {
        unsigned order = round / 2;
        struct page *page = alloc_pages(order, ALLOC_ZERO);

        for (size_t i = 0; i < BIT(order); i++)
            assert_true(page_is_filled(page_address(page + i), 0));
        memset(page_address(page), 0xff, PAGE_SIZE << order);
        free_pages(page, order);
    }
}

static void a_page_freed_as_zeros_is_cleared_again_after_another_use(void **state)
{
    boot_frames(2048, 1);

    struct page *page = alloc_pages(0, ALLOC_ZERO);

    page->flags = PAGE_ZEROED;
    free_pages(page, 0);
    assert_ptr_equal(alloc_pages(0, ALLOC_ZERO), page);
    assert_true(page_is_filled(page_address(page), 0));
    memset(page_address(page), 0xff, PAGE_SIZE);
    free_pages(page, 0);
    assert_ptr_equal(alloc_pages(0, ALLOC_ZERO), page);
    assert_true(page_is_filled(page_address(page), 0));
}

static void batches_of_any_length_come_zeroed_and_all_go_back(void **state)
{
    static struct page *pages[2100];

    boot_frames(2048, 1);
    for (size_t wanted = 1; wanted <= ARRAY_LEN(pages); wanted += wanted / 2 + 1) {
        size_t count = alloc_page_batch(pages, wanted, ALLOC_ZERO | ALLOC_MOVABLE);

        expect_equal(count, MIN(wanted, 2048 - zones_watermark(WATERMARK_MIN)));
        expect_equal(zones_free_pages(), 2048 - count);
        for (size_t i = 0; i < count; i++) {
            assert_true(page_is_filled(page_address(pages[i]), 0));
            memset(page_address(pages[i]), 0xff, PAGE_SIZE);
        }
        free_page_batch(pages, count);
        pcp_drain_all();
        check_all();
        expect_equal(zones[0].free_blocks[MAX_ORDER], 2);
    }
}

static void unmovable_pages_are_herded_into_few_pageblocks(void **state)
{
    bool spoiled[16] = {false};
    size_t count = 0;

    boot_frames(16 * HUGE_PAGES, 2);
    for (size_t i = 0; i < 14 * HUGE_PAGES; i++) {
        bool movable = i % 16 != 0;
        struct page *page = take(1, false, movable ? ALLOC_MOVABLE : ALLOC_SLEEP);

        spoiled[page_block(page) - pageblocks] |= !movable;
    }
    for (size_t i = 0; i < ARRAY_LEN(spoiled); i++)
        count += spoiled[i];
    expect_equal(count, 1);
}

/* Or a pageblock that the request keeps a part of could stay marked as one to be emptied. */
static void a_block_of_two_pageblocks_dedicates_both(void **state)
{
    boot_frames(1024, 1);
    for (int movable = 0; movable <= 1; movable++) {
        take(600, true, ALLOC_RESERVE | (movable ? ALLOC_MOVABLE : 0));
        expect_equal(pageblocks[0].mobility, movable ? MOVABLE : UNMOVABLE);
        expect_equal(pageblocks[1].mobility, movable ? MOVABLE : UNMOVABLE);
        give_all();
    }
}

static void a_hole_is_never_cut_from_a_free_or_isolated_pageblock(void **state)
{
    boot_frames(4 * HUGE_PAGES, 1);
    assert_null(alloc_page_in_hole(zones));

    struct page *emptied = take(256, false, ALLOC_MOVABLE);

    mobility_set(zones, emptied, ISOLATED);
    assert_null(alloc_page_in_hole(zones));

    struct page *movable = take(256, false, ALLOC_MOVABLE), *fixed = take(256, false, ALLOC_SLEEP);

    for (size_t i = 0; i < 512; i++)
        assert_ptr_equal(page_block(alloc_page_in_hole(zones)),
                         page_block(i < 256 ? movable : fixed));
    assert_null(alloc_page_in_hole(zones));
}

static void bad_frees_are_named(void **state)
{
    boot_frames(1000, 1);

    struct page *single = alloc_pages(0, ALLOC_SLEEP), *first = alloc_pages(3, ALLOC_SLEEP);
    struct page *second = alloc_pages(3, ALLOC_SLEEP), elsewhere;

    expect_panic(free_pages(first, 2), "wrong size: .* starts 8 pages, and is freed as 4");
    expect_panic(free_pages_exact(first, 5 * PAGE_SIZE), "wrong size");
    expect_panic(free_pages(first + 1, 0), "wild free: .*inside a block");
    expect_panic(free_pages(&page_array[1010], 0), "wild free: .*reserved");
    expect_panic(free_pages(&elsewhere, 0), "wild free: .* is not a struct page");
    expect_panic(free_pages(NULL, 0), "wild free");
    expect_panic(kalloc_free((char *)page_address(single) + 8), "not the start of a page");
    free_pages(single, 0);
    expect_panic(free_pages(single, 0), DEBUG ? "allocated at.*freed at.*double" : "double free");
    expect_panic(kalloc_free(page_address(single)), "double free");
    free_pages(first, 3);
    free_pages(second, 3);
    pcp_drain_all();
    expect_panic(free_pages(single, 0), "double free");
    expect_panic(free_pages(first, 3), "double free");
    expect_panic(free_pages(second, 3), "double free");
}

#if DEBUG
static void a_store_to_a_free_page_is_named(void **state)
{
    boot_frames(4, 1);

    struct page *page = alloc_pages(2, ALLOC_RESERVE);

    free_pages(page, 2);
    ((char *)page_address(page + 3))[77] = 1;
    expect_panic(alloc_pages(2, ALLOC_RESERVE),
                 "allocated at.*freed at.*use after free: byte 77 of frame 0x80003");
}

static void a_request_that_may_sleep_is_refused_under_a_spinlock(void **state)
{
    struct spinlock lock = SPINLOCK_INIT(RANK_TABLE);

    boot_frames(64, 1);
    spin_lock(&lock);
    assert_non_null(alloc_pages(0, ALLOC_ATOMIC));
    expect_panic(alloc_pages(0, ALLOC_SLEEP), "sleeping while holding a spinlock");
    spin_unlock(&lock);
}
#endif

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(the_textbook_53_pages_leave_64_128_and_256_and_merge_back),
        TEST(an_exact_request_gives_back_its_tail),
        TEST(impossible_sizes_are_refused),
        TEST(random_operations_agree_with_the_model),
        TEST(random_operations_agree_without_per_cpu_lists),
        TEST(ram_with_holes_zones_and_nodes_agrees_with_the_model),
        TEST(the_kernel_image_is_never_handed_out),
        TEST(ram_too_broken_up_for_its_own_description_is_named),
        TEST(a_hart_uses_its_own_node_and_normal_memory_first),
        TEST(each_kind_of_request_stops_at_its_own_floor),
        TEST(the_pressure_hook_is_called_until_it_helps),
        TEST(no_request_fails_while_its_pages_lie_in_per_cpu_lists),
        TEST(the_page_freed_last_is_used_first),
        TEST(single_pages_seldom_take_the_zone_lock),
        TEST(a_long_list_of_one_mobility_does_not_starve_the_other),
        TEST(zeroed_pages_are_zero_even_when_reused),
        TEST(a_page_freed_as_zeros_is_cleared_again_after_another_use),
        TEST(batches_of_any_length_come_zeroed_and_all_go_back),
        TEST(unmovable_pages_are_herded_into_few_pageblocks),
        TEST(a_block_of_two_pageblocks_dedicates_both),
        TEST(a_hole_is_never_cut_from_a_free_or_isolated_pageblock),
        TEST(bad_frees_are_named),
#if DEBUG
        TEST(a_store_to_a_free_page_is_named),
        TEST(a_request_that_may_sleep_is_refused_under_a_spinlock),
#endif
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
