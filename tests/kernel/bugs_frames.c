/*
 * Planted mistakes in who owns a frame. The kernel boots on, and /proc/vmcheck must report them.
 * The debug build panics at some of them at once. Each action prints the frame that it spoils. See
 * tests/system/test_planted.py.
 */
#include "action.h"

#include "base/print.h"
#include "mm/fault/fault.h"
#include "mm/frames/zone.h"
#include "mm/pages/extra/swap.h"
#include "mm/pages/userpage.h"
#include "mm/probe/counters.h"
#include "mm/space/space.h"
#include "sched/task.h"

#define ADDRESS 0x40000

/* Makes an address space that never runs, with a page at ADDRESS, and gives that page's entry. */
static pte_t *mapping_make(void)
{
    struct space *space = space_create(NULL);
    enum table_level level;

    ASSERT(space);
    ASSERT(!space_map(space, ADDRESS, ADDRESS + PAGE_SIZE, REGION_READ | REGION_WRITE, NULL, 0));
    ASSERT(!fault_handle(space, ADDRESS, REGION_WRITE));
    return pagetable_walk(&space->table, ADDRESS, &level);
}

static struct page *announce(struct page *page)
{
    kprintf("planted in frame %#lx\n", page_to_pfn(page));
    return page;
}

/* Makes a mapping of `page` that takes no reference to it. */
static void mapping_forge(struct page *page)
{
    pte_t *place = mapping_make(), entry = *place;

    pte_change(place, pte_for_page(page, entry & PTE_FLAGS));
    page_put(pte_page(entry));
}

/* The control: the same set-up with no mistake. */
ACTION(frame_mapped_properly)
{
    announce(pte_page(*mapping_make()));
}

ACTION(frame_leaked)
{
    page_get(announce(pte_page(*mapping_make())));
}

ACTION(frame_mapped_twice)
{
    mapping_forge(announce(pte_page(*mapping_make())));
}

ACTION(kernel_frame_mapped)
{
    mapping_forge(announce(alloc_pages(0, ALLOC_SLEEP)));
}

/* The last frame of a largest block, since a single free page would be used again at once. */
ACTION(frame_freed_but_mapped)
{
    struct page *block = alloc_pages(MAX_ORDER, ALLOC_SLEEP);

    mapping_forge(announce(block + BIT(MAX_ORDER) - 1));
    free_pages(block, MAX_ORDER);
}

ACTION(frame_put_too_often)
{
    page_put(announce(pte_page(*mapping_make())));
}

ACTION(frame_put_after_free)
{
    struct page *page = announce(user_page_alloc(PAGE_ANON, ALLOC_SLEEP));

    page_put(page);
    page_put(page);
}

/* Of a size that nothing allocates before vmcheck runs, and amid frames that stay taken. */
#define SPOILT_ORDER 7

static struct page *blocks_take(void)
{
    return alloc_pages(SPOILT_ORDER + 2, ALLOC_SLEEP);
}

/* Frees a part of what blocks_take gave, as a careless buddy_give would: just where it lies. */
static struct page *block_list_as_is(struct page *whole, size_t offset)
{
    struct page *page = whole + offset;
    struct zone *zone = page_zone(page);

    whole->count = MIN(whole->count, offset);
    page->kind = PAGE_FREE;
    page->order = SPOILT_ORDER;
    list_add_back(&zone->free_lists[MOBILITY_COUNT - 1][SPOILT_ORDER], &page->link);
    zone->free_blocks[SPOILT_ORDER]++;
    zone->free_pages += BIT(SPOILT_ORDER);
    return page;
}

ACTION(buddies_unmerged)
{
    struct page *whole = blocks_take();

    announce(block_list_as_is(whole, 2 * BIT(SPOILT_ORDER)));
    block_list_as_is(whole, 3 * BIT(SPOILT_ORDER));
}

ACTION(block_misaligned)
{
    announce(block_list_as_is(blocks_take(), BIT(SPOILT_ORDER) + 1));
}

ACTION(block_of_absurd_order)
{
    announce(block_list_as_is(blocks_take(), 3 * BIT(SPOILT_ORDER)))->order = 1000;
}

ACTION(free_list_broken)
{
    block_list_as_is(blocks_take(), 3 * BIT(SPOILT_ORDER))->link.next = (struct list *)0x1230;
}

ACTION(block_of_no_pages)
{
    announce(alloc_pages(0, ALLOC_SLEEP))->count = 0;
}

ACTION(table_pointer_wild)
{
    space_create(NULL)->table.root[1] = pte_make(0x12345678, PTE_V);
}

/* What buddy_give would announce if it added where it should XOR. */
ACTION(merge_of_strangers)
{
    DEBUG_PROBE(MERGE, blocks_take() + 1, 1);
}

ACTION(merge_left_out)
{
    struct page *whole = blocks_take();

    block_list_as_is(whole, 2 * BIT(SPOILT_ORDER));
    DEBUG_PROBE(BLOCK_GIVE, block_list_as_is(whole, 3 * BIT(SPOILT_ORDER)), SPOILT_ORDER);
}

ACTION(table_leaked)
{
    announce(table_page_alloc(ALLOC_ZERO));
}

/* vmcheck begins by scanning the page cache. This keeps a hart busy until a little after that. */
static void busy_for_a_moment(void)
{
    while (COUNTER_READ(pgscan) == 0)
        sched_pause_point();
    for (uint64_t end = clock_now() + 200 * NS_PER_MS; clock_now() < end;)
        sched_pause_point();
    for (;;)
        sched_sleep(NS_PER_SEC, "nothing");
}

ACTION(table_leaked_while_busy)
{
    announce(table_page_alloc(ALLOC_ZERO));
    task_start_kernel_thread("busy", busy_for_a_moment);
}

ACTION(swap_slot_leaked)
{
    swap_slot_alloc();
}
