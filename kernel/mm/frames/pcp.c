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
 * To observe: `mm pcp` in GDB; zone_lock in /proc/vmstat, with and without BOOTARGS=pcp=off.
 */
#include "mm/frames/zone.h"

/* The hottest page of this hart's list, or NULL if it is empty. */
struct page *pcp_take(struct zone *zone, unsigned flags)
{
    int mobility = mobility_of_request(flags);
    struct pcp *pcp = &zone->pcp[cpu_id()];
    struct list *list = &pcp->pages[mobility];
    struct page *page = NULL;

    spin_lock(&pcp->lock);
    if (!list_is_empty(list)) {
        page = list_first(list, struct page, link);
        list_remove(&page->link);
        store_once(&pcp->count, pcp->count - 1);
    }
    spin_unlock(&pcp->lock);
    return page;
}

/*
 * Takes one page from the buddy lists for the caller, and the rest of a batch for this hart's
 * list. Gives NULL rather than leave the zone with fewer than `floor` pages.
 */
struct page *pcp_refill(struct zone *zone, unsigned flags, size_t floor)
{
    struct pcp *pcp = &zone->pcp[cpu_id()];
    struct list *list = &pcp->pages[mobility_of_request(flags)];
    struct page *first = NULL;
    size_t count = 1;

    spin_lock(&pcp->lock);
    zone_lock(zone);
    if (zone->free_pages > floor)
        first = buddy_take(zone, 0, flags);
    if (first)
        count += batch_refill(zone, flags, list, zone->pcp_batch - 1);

    /* The reserve stays off the list, or any request could have it. */
    while (first && count < zone->pcp_batch && zone->free_pages > zone->watermarks[WATERMARK_MIN]) {
        struct page *page = buddy_take(zone, 0, flags);
        page->kind = PAGE_PCP;
        list_add_back(list, &page->link);
        count++;
    }
    store_once(&pcp->count, pcp->count + count - 1);
    zone_unlock(zone);
    spin_unlock(&pcp->lock);
    if (first) {
        COUNT(pcp_refill);
        PROBE(REFILL, first, count);
    }
    return first;
}

/* Frees one page. It goes to the hot end, since its bytes may be in this hart's cache still. */
void pcp_give(struct page *page)
{
    int mobility = mobility_of_block(page, 0);
    struct zone *zone = page_zone(page);
    struct pcp *pcp = &zone->pcp[cpu_id()];

    spin_lock(&pcp->lock);
    store_once(&page->kind, PAGE_PCP);
    list_add_front(&pcp->pages[mobility], &page->link);
    store_once(&pcp->count, pcp->count + 1);
    spin_unlock(&pcp->lock);
    if (load_once(&pcp->count) > zone->pcp_high)
        pcp_drain(zone, pcp, zone->pcp_batch);
}

/* Gives the coldest pages of a hart's lists back to the buddy lists: `most` from each. */
void pcp_drain(struct zone *zone, struct pcp *pcp, size_t most)
{
    if (load_once(&pcp->count) == 0)
        return;
    spin_lock(&pcp->lock);
    zone_lock(zone);
    for (struct list *list = pcp->pages; list < pcp->pages + MOBILITY_COUNT; list++) {
        struct page *page = NULL;
        size_t count = 0;
        for (; count < most && !list_is_empty(list); count++) {
            page = list_last(list, struct page, link);
            list_remove(&page->link);
            buddy_give(zone, page, 0);
        }
        store_once(&pcp->count, pcp->count - count);
        if (page)
            PROBE(DRAIN, page, count);
    }
    zone_unlock(zone);
    spin_unlock(&pcp->lock);
    COUNT(pcp_drain);
}

/* Empties the lists of every hart. */
void pcp_drain_all(void)
{
    DEBUG_PROBE(SHRINK, NULL, 0);
    for_each_zone(zone)
        for_each_cpu(cpu)
            pcp_drain(zone, &zone->pcp[cpu], SIZE_MAX);
}

/* At boot. A list may then hold nothing, so every page goes straight to or from the buddy lists. */
void pcp_disable(void)
{
    for_each_zone(zone) {
        zone->pcp_batch = 1;
        zone->pcp_high = 0;
    }
    pcp_drain_all();
}
