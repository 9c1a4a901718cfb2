/*
 * Per-CPU page lists. Nearly every request is for one page, and serving it from the buddy lists
 * would mean a lock that all harts share, and often a split that the next free undoes. So each
 * hart keeps a few pages of each zone, and trades with the buddy lists only in batches.
 *
 *     alloc <-- hot end [ ][ ][ ][ ][ ][ ] cold end --> drain, when longer than pcp_high
 *     free  -->                                     <-- refill, when empty
 *
 * Pages here are free, but the buddy system cannot merge them and the watermarks do not count
 * them. So all lists are drained before an allocation fails.
 *
 * To observe: `mm pcp` in GDB; pcp_refill, pcp_drain and zone_lock in /proc/vmstat, with and
 * without BOOTARGS=pcp=off.
 */
#include "mm/frames/pcp.h"

#include "inspect/trace.h"
#include "mm/frames/buddy.h"
#include "mm/probe/counters.h"

/* At boot. A list may then hold nothing, so every page goes straight to or from the buddy lists. */
void pcp_disable(void)
{
    for_each_zone(zone) {
        zone->pcp_batch = 1;
        zone->pcp_high = 0;
    }
    pcp_drain_all();
}

/* Moves up to `wanted` pages from the buddy lists to the cold end of `list`; says how many. */
static size_t list_fill(struct zone *zone, struct list *list, enum mobility mobility, size_t wanted)
{
    size_t count = 0;

    while (count < wanted) {
        unsigned order = log2_up(wanted - count + 1) - 1;
        struct page *block = buddy_take_up_to(zone, &order, mobility);

        if (!block)
            break;
        for (struct page *page = block; page < block + BIT(order); page++) {
            page->kind = PAGE_PCP;
            page->zeroed = false;
            list_add_back(list, &page->link);
        }
        count += BIT(order);
    }
    return count;
}

/*
 * Refills this hart's list, leaving at least `floor` pages in the zone, and returns one page or
 * NULL. The reserve is taken a page at a time, or ordinary requests would get it from the list.
 */
struct page *pcp_refill(struct zone *zone, enum mobility mobility, size_t floor)
{
    struct pcp *pcp = &zone->pcp[cpu_id()];
    struct list *list = &pcp->pages[mobility];
    size_t min = zone->watermarks[WATERMARK_MIN], count = 0;
    struct page *page = NULL;

    spin_lock(&pcp->lock);
    zone_lock(zone);
    if (zone->free_pages > floor) {
        size_t above_reserve = zone->free_pages > min ? zone->free_pages - min : 1;

        count = list_fill(zone, list, mobility, MIN(zone->pcp_batch, above_reserve));
    }
    zone_unlock(zone);
    if (count > 0) {
        page = list_first(list, struct page, link);
        list_remove(&page->link);
        store_once(&pcp->count, pcp->count + count - 1);
        COUNT(pcp_refill);
        trace("refill", page_to_pfn(page), count);
    }
    spin_unlock(&pcp->lock);
    return page;
}

/* Up to `wanted` pages of the list that this hart tries first; says how many. */
size_t pcp_take_many(enum mobility mobility, struct page *pages[], size_t wanted)
{
    struct pcp *pcp = this_cpu()->pcp;
    struct list *list = &pcp->pages[mobility];
    size_t count = 0;

    spin_lock(&pcp->lock);
    for (; count < wanted && !list_is_empty(list); count++) {
        pages[count] = list_first(list, struct page, link);
        list_remove(&pages[count]->link);
    }
    store_once(&pcp->count, pcp->count - count);
    spin_unlock(&pcp->lock);
    return count;
}

/*
 * Gives up to `count` of a hart's coldest pages back to the buddy lists. The mobilities take turns.
 * If one always went first, it would be emptied and refilled for ever beside a long, idle one.
 */
void pcp_drain(struct zone *zone, struct pcp *pcp, size_t count)
{
    spin_lock(&pcp->lock);
    count = MIN(count, pcp->count);
    store_once(&pcp->count, pcp->count - count);
    if (count > 0) {
        COUNT(pcp_drain);
        zone_lock(zone);
        for (size_t left = count, mobility = 0; left > 0; left--) {
            do
                mobility = mobility ? mobility - 1 : MOBILITY_COUNT - 1;
            while (list_is_empty(&pcp->pages[mobility]));

            struct page *page = list_last(&pcp->pages[mobility], struct page, link);

            if (left == count)
                trace("drain", page_to_pfn(page), count);
            list_remove(&page->link);
            buddy_give(zone, page, 0);
        }
        zone_unlock(zone);
    }
    spin_unlock(&pcp->lock);
}

void pcp_drain_all(void)
{
    for_each_zone(zone)
        for_each_cpu(cpu)
            pcp_drain(zone, &zone->pcp[cpu], SIZE_MAX);
}
