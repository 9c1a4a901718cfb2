/*
 * The binary buddy system. A block of order n is 2^n frames, aligned to its size. Halving it
 * gives two buddies, whose frame numbers differ only in one bit, so either finds the other by XOR.
 * Free buddies merge (coalesce) at once, which is what keeps external fragmentation down.
 *
 *     order 3   |               0               |
 *     order 2   |       0       |       4       |      to allocate, split until the size fits;
 *     order 1   |   0   |   2   |                      to free, merge while the buddy is free
 *     order 0   | 0 | 1 |
 *
 * Invariants: a free block's first page is PAGE_FREE, knows the order, and is on a list; its other
 * pages are PAGE_TAIL. Two free buddies of one order never exist side by side.
 *
 * To observe: /proc/buddyinfo; `mm buddy` and `mm step` in GDB.
 */
#include "mm/frames/zone.h"

/* Puts a block on the free list for its order. */
static inline void block_list(struct zone *zone, struct page *page, unsigned order)
{
    page->kind = PAGE_FREE;
    page->order = order;
    list_add_front(&zone->free_lists[mobility_of_block(page, order)][order], &page->link);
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
    block_list(zone, page + BIT(order - 1), order - 1);
}

/* Joins a block in hand to its free buddy, and returns the doubled block. */
static inline struct page *buddy_merge(struct zone *zone, struct page *page, struct page *buddy)
{
    struct page *lower = MIN(page, buddy);

    COUNT(buddy_merge);
    PROBE(MERGE, lower, buddy->order + 1);
    block_unlist(zone, buddy);
    return lower;
}

/* A block of this order, cut from the smallest free one that will do; or NULL. All PAGE_TAIL. */
struct page *buddy_take(struct zone *zone, unsigned order, unsigned flags)
{
    struct list *lists = zone->free_lists[mobility_to_take(zone, order, flags)];
    unsigned found = order;

    while (found <= MAX_ORDER && list_is_empty(&lists[found]))
        found++;
    if (found > MAX_ORDER)
        return NULL;

    struct page *page = list_first(&lists[found], struct page, link);
    PROBE(BLOCK_TAKE, page, found);
    block_unlist(zone, page);
    for (; found > order; found--)
        buddy_split(zone, page, found);
    store_once(&zone->free_pages, zone->free_pages - BIT(order));
    return page;
}

/* Frees a block whose pages after the first are PAGE_TAIL. */
void buddy_give(struct zone *zone, struct page *page, unsigned order)
{
    store_once(&zone->free_pages, zone->free_pages + BIT(order));
    page->kind = PAGE_TAIL;
    for (; order < MAX_ORDER; order++) {
        /* page_array starts on a block of the largest order, so its indices serve for the XOR. */
        struct page *buddy = &page_array[(page - page_array) ^ BIT(order)];
        if (order >= HUGE_ORDER && page_zone(buddy) != zone)
            break;
        if (load_once(&buddy->kind) != PAGE_FREE || buddy->order != order)
            break;
        page = buddy_merge(zone, page, buddy);
    }
    PROBE(BLOCK_GIVE, page, order);
    block_list(zone, page, order);
}

/* Frees any number of consecutive PAGE_TAIL pages, as the fewest aligned blocks. */
void buddy_give_range(struct zone *zone, struct page *page, size_t count)
{
    while (count > 0) {
        size_t number = page - page_array;
        unsigned order = 0;
        while (order < MAX_ORDER && BIT(order + 1) <= count && IS_ALIGNED(number, BIT(order + 1)))
            order++;
        buddy_give(zone, page, order);
        page += BIT(order);
        count -= BIT(order);
    }
}
