/*
 * Free lists that never coalesce. xv6 has one list, of single pages. This kernel also needs larger
 * blocks, so it has a list for each order: a block of order n is 2^n frames, aligned to its size.
 * When a list is empty, a larger block is chopped into pieces of the size that is wanted, and they
 * stay that size for ever. README.md says how to make a buddy system of this.
 *
 * Invariants: a free block's first page is PAGE_FREE, knows the order, and is on a list; its other
 * pages are PAGE_TAIL. The caller of every function here holds the zone's lock.
 *
 * To observe: /proc/buddyinfo; `mm buddy` and `mm step` in GDB.
 */
#include "mm/frames/zone.h"

#define LARGE_ORDER 9 /* booting frees memory 2 MiB at a time; you will not need this */

/* A zone has several sets of lists, and this kernel uses only the first. */
#define free_list(zone, order) (&(zone)->free_lists[0][order])

/* Puts a block on the free list for its order. */
static inline void block_list(struct zone *zone, struct page *page, unsigned order)
{
    page->kind = PAGE_FREE;
    page->order = order;
    list_add_front(free_list(zone, order), &page->link);
    zone->free_blocks[order]++;
}

/* Takes a free block off its list. It is then "in hand": nobody else can find it. */
static inline void block_unlist(struct zone *zone, struct page *page)
{
    list_remove(&page->link);
    zone->free_blocks[page->order]--;
    page->kind = PAGE_TAIL;
}

/* Halves a block in hand, of the given order. The upper half is free again. */
static inline void buddy_split(struct zone *zone, struct page *page, unsigned order)
{
    COUNT(buddy_split);
    PROBE(SPLIT, page, order);
    /* Step 1. */
}

/* Joins a block in hand to its free buddy, and returns the doubled block, which is in hand. */
static inline struct page *buddy_merge(struct zone *zone, struct page *page, struct page *buddy)
{
    struct page *doubled = NULL; /* Step 2: where does it begin, and what becomes of the buddy? */

    COUNT(buddy_merge);
    PROBE(MERGE, doubled, buddy->order + 1);
    return doubled;
}

/* A block of this order, all of whose pages are PAGE_TAIL; or NULL. You can ignore `flags`. */
struct page *buddy_take(struct zone *zone, unsigned order, unsigned flags)
{
    /* Step 1: take the smallest block that will do, and cut it no more than you must. */
    unsigned from = list_is_empty(free_list(zone, order)) ? LARGE_ORDER : order;

    if (from < order || list_is_empty(free_list(zone, from)))
        return NULL;

    struct page *page = list_first(free_list(zone, from), struct page, link);

    block_unlist(zone, page);
    for (size_t piece = BIT(order); piece < BIT(from); piece += BIT(order))
        block_list(zone, page + piece, order);
    store_once(&zone->free_pages, zone->free_pages - BIT(order));
    return page;
}

/* Frees a block whose pages after the first are PAGE_TAIL. The first may be of any kind. */
void buddy_give(struct zone *zone, struct page *page, unsigned order)
{
    store_once(&zone->free_pages, zone->free_pages + BIT(order));

    /* Step 2: coalesce. */
    block_list(zone, page, order);
}

/* Frees any number of consecutive pages. Those after the first are PAGE_TAIL. */
void buddy_give_range(struct zone *zone, struct page *page, size_t count)
{
    /* Step 3: this knows only two sizes. The second is here so that booting leaves large blocks. */
    for (struct page *end = page + count; page < end;) {
        bool is_large = page_to_pfn(page) % BIT(LARGE_ORDER) == 0 && page + BIT(LARGE_ORDER) <= end;
        unsigned order = is_large ? LARGE_ORDER : 0;

        buddy_give(zone, page, order);
        page += BIT(order);
    }
}
