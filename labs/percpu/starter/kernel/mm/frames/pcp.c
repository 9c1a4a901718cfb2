/*
 * Single pages, as xv6 deals with them: every hart goes to the same lists for each one, under the
 * same lock. zone.h has a struct pcp for each hart, ready but unused. README.md says what to do.
 *
 * To observe: `mm pcp` in GDB; zone_lock in /proc/vmstat, with and without BOOTARGS=pcp=off.
 */
#include "mm/frames/zone.h"

/* A struct pcp has several lists, and this kernel uses only the first. */
#define pcp_list(pcp) (&(pcp)->pages[0])

/* The hottest page of this hart's list, or NULL if it is empty. You can ignore `flags`. */
struct page *pcp_take(struct zone *zone, unsigned flags)
{
    return NULL; /* Step 1. */
}

/*
 * Called when that gave NULL. Takes one page from the buddy lists for the caller; or gives NULL
 * rather than leave the zone with fewer than `floor` pages.
 */
struct page *pcp_refill(struct zone *zone, unsigned flags, size_t floor)
{
    struct page *first = NULL;

    zone_lock(zone);
    if (zone->free_pages > floor)
        first = buddy_take(zone, 0, flags);

    /* Step 2: while you have the lock, take the rest of a batch for this hart's list. */
    zone_unlock(zone);
    return first;
}

/* Frees one page, which is PAGE_KERNEL. */
void pcp_give(struct page *page)
{
    struct zone *zone = page_zone(page);

    /* Step 1: keep it on this hart's list. Step 3: do not let that list grow too long. */
    zone_lock(zone);
    buddy_give(zone, page, 0);
    zone_unlock(zone);
}

/* Gives up to `most` of the coldest pages of a hart's list back to the buddy lists. */
void pcp_drain(struct zone *zone, struct pcp *pcp, size_t most)
{
    /* Step 3. The caller holds no lock of either. */
}

/* Empties the lists of every hart, in every zone. alloc_pages calls this before it fails. */
void pcp_drain_all(void)
{
    DEBUG_PROBE(SHRINK, NULL, 0); /* the debug build gives up the pages that it holds back */

    /* Step 4. */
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
