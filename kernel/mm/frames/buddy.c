/*
 * The binary buddy system. A block of order n is 2^n frames, aligned to its size. Halving it
 * gives two buddies, whose frame numbers differ only in one bit, so either finds the other by XOR.
 *
 *     order 3   |               0               |
 *     order 2   |       0       |       4       |      to allocate, split until the size fits;
 *     order 1   |   0   |   2   |                      to free, merge while the buddy is free
 *     order 0   | 0 | 1 |
 *
 * Invariants: a free block's first page is PAGE_FREE, knows the order, and is on a list; its other
 * pages are PAGE_TAIL. Two free buddies of one order never exist side by side.
 *
 * A single page that cannot be moved spoils a whole 2 MiB for ever, so such pages are herded
 * together: each pageblock serves one mobility, and has its free pieces on that mobility's lists.
 * A pageblock that is entirely free serves nobody, until it is split.
 *
 * To observe: /proc/buddyinfo; `mm buddy` and `mm step` in GDB.
 */
#include "mm/frames/buddy.h"

#include "inspect/trace.h"
#include "mm/probe/counters.h"

static inline struct list *free_list(struct zone *zone, unsigned order, enum mobility mobility)
{
    return &zone->free_lists[order >= HUGE_ORDER ? MOVABLE : mobility][order];
}

static inline void block_list(struct zone *zone, struct page *page, unsigned order)
{
    page->kind = PAGE_FREE;
    page->order = order;
    list_add_front(free_list(zone, order, page_block(page)->mobility), &page->link);
    zone->free_blocks[order]++;
}

static inline void block_unlist(struct zone *zone, struct page *page)
{
    list_remove(&page->link);
    zone->free_blocks[page->order]--;
    page->kind = PAGE_TAIL;
}

/* Halves an unlisted block of the given order. The upper half is free again. */
static inline void buddy_split(struct zone *zone, struct page *page, unsigned order)
{
    COUNT(buddy_split);
    trace("split", page_to_pfn(page), order);
    block_list(zone, page + BIT(order - 1), order - 1);
}

/* Joins an unlisted block to its free buddy, and returns the doubled block. */
static inline struct page *buddy_merge(struct zone *zone, struct page *page, struct page *buddy)
{
    struct page *lower = MIN(page, buddy);

    COUNT(buddy_merge);
    trace("merge", page_to_pfn(lower), buddy->order + 1);
    block_unlist(zone, buddy);
    return lower;
}

/* The smallest free block of this mobility with an order from `least` up to `most`, or NULL. */
static struct page *find_smallest(struct zone *zone, unsigned least, unsigned most,
                                  enum mobility mobility)
{
    for (unsigned order = least; order <= most; order++) {
        struct list *list = free_list(zone, order, mobility);

        if (!list_is_empty(list))
            return list_first(list, struct page, link);
    }
    return NULL;
}

/*
 * Borrows from the other mobility. A movable page can leave again, so it takes any gap. An
 * unmovable one takes over the pageblock with the largest gap, so that the next ones follow it.
 */
static struct page *find_foreign(struct zone *zone, unsigned least, enum mobility mobility)
{
    struct page *page = NULL;

    if (mobility == MOVABLE)
        page = find_smallest(zone, least, MAX_ORDER, UNMOVABLE);
    for (unsigned order = HUGE_ORDER; mobility == UNMOVABLE && !page && order-- > least;)
        if ((page = find_smallest(zone, order, order, MOVABLE)))
            buddy_set_mobility(zone, page, UNMOVABLE);
    if (!page)
        page = find_smallest(zone, least, MAX_ORDER, ISOLATED);
    if (page)
        COUNT(buddy_steal);
    return page;
}

static struct page *find_block(struct zone *zone, unsigned least, enum mobility mobility)
{
    struct page *page = find_smallest(zone, least, MAX_ORDER, mobility);

    return page ? page : find_foreign(zone, least, mobility);
}

/* Takes the first 2^order pages of a free block. */
static struct page *block_carve(struct zone *zone, struct page *page, unsigned order,
                                enum mobility mobility)
{
    unsigned size = page->order;

    block_unlist(zone, page);
    for (size_t i = 0; size >= HUGE_ORDER && i < BIT(order); i += HUGE_PAGES)
        store_once(&page_block(page + i)->mobility, mobility);
    for (; size > order; size--)
        buddy_split(zone, page, size);
    store_once(&zone->free_pages, zone->free_pages - BIT(order));
    return page;
}

/* A block of exactly this order, or NULL. All its pages are PAGE_TAIL. */
struct page *buddy_take(struct zone *zone, unsigned order, enum mobility mobility)
{
    struct page *page = find_block(zone, order, mobility);

    return page ? block_carve(zone, page, order, mobility) : NULL;
}

/* The smallest free block, cut down to *order if it is larger. Sets *order to what it is. */
struct page *buddy_take_up_to(struct zone *zone, unsigned *order, enum mobility mobility)
{
    struct page *page = find_block(zone, 0, mobility);

    if (!page)
        return NULL;
    *order = MIN(*order, page->order);
    return block_carve(zone, page, *order, mobility);
}

/* One page from a pageblock that is partly used already, and not being emptied; or NULL. */
struct page *buddy_take_hole(struct zone *zone)
{
    struct page *page = find_smallest(zone, 0, HUGE_ORDER - 1, MOVABLE);

    if (!page)
        page = find_smallest(zone, 0, HUGE_ORDER - 1, UNMOVABLE);
    return page ? block_carve(zone, page, 0, MOVABLE) : NULL;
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
    block_list(zone, page, order);
}

/* Frees any number of consecutive PAGE_TAIL pages, as the fewest aligned blocks. */
void buddy_give_range(struct zone *zone, struct page *page, size_t count)
{
    while (count > 0) {
        size_t number = page - page_array;
        unsigned order = 0;

        while (order < MAX_ORDER && BIT(order + 1) <= count && !(number & BIT(order)))
            order++;
        buddy_give(zone, page, order);
        page += BIT(order);
        count -= BIT(order);
    }
}

/* Rededicates the pageblock that holds `page`, and moves its free pieces to the right lists. */
void buddy_set_mobility(struct zone *zone, struct page *page, enum mobility mobility)
{
    struct page *first = pfn_to_page(ALIGN_DOWN(page_to_pfn(page), HUGE_PAGES));

    store_once(&page_block(first)->mobility, mobility);
    for (page = first; page < first + HUGE_PAGES; page++) {
        if (load_once(&page->kind) == PAGE_FREE) {
            block_unlist(zone, page);
            block_list(zone, page, page->order);
        }
    }
}
