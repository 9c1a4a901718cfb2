/*
 * Mobility. A single page that cannot be moved spoils a whole 2 MiB for ever, so such pages are
 * herded together: each pageblock serves one mobility, and has its free pieces on that mobility's
 * set of lists. A pageblock that is entirely free counts as movable.
 *
 * The buddy system knows nothing of this. It asks which set a free block belongs in, and which set
 * a request should be served from.
 *
 * To observe: `mm buddy` in GDB; buddy_steal in /proc/vmstat.
 */
#include "mm/frames/extra/mobility.h"

#include "mm/frames/extra/batch.h"

/* Not for callers of alloc_pages: asks for a piece of a pageblock that is partly used already. */
#define ALLOC_IN_HOLE (1U << 31)

int mobility_of_request(unsigned flags)
{
    if (flags & ALLOC_MOVABLE)
        return MOVABLE;
    return UNMOVABLE;
}

/* Dedicates every pageblock that a block of this order touches. */
static void blocks_dedicate(const struct page *page, unsigned order, enum mobility mobility)
{
    for (size_t i = 0; i < BIT(order); i += HUGE_PAGES)
        store_once(&page_block(page + i)->mobility, mobility);
}

/* The set in which a block belongs that is becoming free. */
int mobility_of_block(const struct page *page, unsigned order)
{
    if (order >= HUGE_ORDER)
        blocks_dedicate(page, order, MOVABLE);
    return load_once(&page_block(page)->mobility);
}

/* The smallest free block in one set with an order from `least` up to `most`, or NULL. */
static struct page *find_smallest(struct zone *zone, enum mobility mobility, unsigned least,
                                  unsigned most)
{
    for (unsigned order = least; order <= most; order++)
        if (!list_is_empty(&zone->free_lists[mobility][order]))
            return list_first(&zone->free_lists[mobility][order], struct page, link);
    return NULL;
}

/* Moves a free block to another set. */
static void block_move(struct zone *zone, struct page *page, enum mobility mobility)
{
    list_remove(&page->link);
    list_add_front(&zone->free_lists[mobility][page->order], &page->link);
}

/*
 * Takes over a pageblock for unmovable pages: a free one, or else the one with the largest gap, so
 * that the next requests follow this one. False if none has a gap of this order.
 */
static bool block_take_over(struct zone *zone, unsigned order)
{
    struct page *page = find_smallest(zone, MOVABLE, MAX(order, HUGE_ORDER), MAX_ORDER);

    if (page) {
        blocks_dedicate(page, order, UNMOVABLE);
        block_move(zone, page, UNMOVABLE);
        return true;
    }
    for (int gap = HUGE_ORDER - 1; gap >= (int)order && !page; gap--)
        page = find_smallest(zone, MOVABLE, gap, gap);
    if (page) {
        mobility_set(zone, page, UNMOVABLE);
        COUNT(buddy_steal);
    }
    return page != NULL;
}

/* The set from which the buddy system is to serve a request, at once. The zone is locked. */
int mobility_to_take(struct zone *zone, unsigned order, unsigned flags)
{
    enum mobility wanted = mobility_of_request(flags);
    unsigned most = flags & ALLOC_IN_HOLE ? HUGE_ORDER - 1 : MAX_ORDER;

    if (find_smallest(zone, wanted, order, most))
        return wanted;
    if (wanted == UNMOVABLE && block_take_over(zone, order))
        return UNMOVABLE;

    /* A movable page can leave again, so it takes any gap. */
    enum mobility other = find_smallest(zone, UNMOVABLE, order, most) ? UNMOVABLE : ISOLATED;

    if (find_smallest(zone, other, order, most)) {
        COUNT(buddy_steal);
        return other;
    }
    return wanted;
}

/* Rededicates the pageblock that holds `page`, unless it is entirely free. The zone is locked. */
void mobility_set(struct zone *zone, struct page *page, enum mobility mobility)
{
    struct page *first = pfn_to_page(ALIGN_DOWN(page_to_pfn(page), HUGE_PAGES));

    if (pageblock_is_free(first))
        return;
    blocks_dedicate(first, HUGE_ORDER, mobility);
    for (page = first; page < first + HUGE_PAGES; page++)
        if (load_once(&page->kind) == PAGE_FREE)
            block_move(zone, page, mobility);
}

/* Whether all of the pageblock that starts here is one free block, or half of one. */
bool pageblock_is_free(const struct page *first)
{
    const struct page *pair = pfn_to_page(ALIGN_DOWN(page_to_pfn(first), BIT(MAX_ORDER)));

    return (load_once(&first->kind) == PAGE_FREE && first->order >= HUGE_ORDER) ||
           (load_once(&pair->kind) == PAGE_FREE && pair->order == MAX_ORDER);
}

/* For compaction: a page whose use breaks up no free pageblock. It ignores the watermarks. */
struct page *alloc_page_in_hole(struct zone *zone)
{
    struct page *page = NULL;

    zone_lock(zone);
    if (find_smallest(zone, MOVABLE, 0, HUGE_ORDER - 1) ||
        find_smallest(zone, UNMOVABLE, 0, HUGE_ORDER - 1))
        page = buddy_take(zone, 0, ALLOC_MOVABLE | ALLOC_IN_HOLE);
    zone_unlock(zone);
    if (page) {
        page_hand_out(page);
        COUNT(pgalloc);
    }
    return page;
}
