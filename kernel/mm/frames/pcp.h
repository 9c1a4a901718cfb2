/* Per-CPU lists of free single pages. The two fast paths are here, to be inlined. */
#pragma once

#include "mm/frames/zone.h"

void pcp_disable(void);
struct page *pcp_refill(struct zone *zone, enum mobility mobility, size_t floor);
size_t pcp_take_many(enum mobility mobility, struct page *pages[], size_t wanted);
void pcp_drain(struct zone *zone, struct pcp *pcp, size_t count);
void pcp_drain_all(void);

/* The hottest page of a list of this hart's, or NULL. */
static inline struct page *pcp_take(struct pcp *pcp, enum mobility mobility)
{
    struct list *list = &pcp->pages[mobility];
    struct page *page = NULL;

    spin_lock(&pcp->lock);
    if (likely(!list_is_empty(list))) {
        page = list_first(list, struct page, link);
        list_remove(&page->link);
        store_once(&pcp->count, pcp->count - 1);
    }
    spin_unlock(&pcp->lock);
    return page;
}

/* A page is hot if its bytes are likely to be in this hart's cache still. */
static inline void pcp_give(struct page *page, bool hot, bool zeroed)
{
    struct pageblock *block = page_block(page);
    struct zone *zone = block->zone;
    struct pcp *pcp = &zone->pcp[cpu_id()];
    struct list *list = &pcp->pages[load_once(&block->mobility)];

    spin_lock(&pcp->lock);
    store_once(&page->kind, PAGE_PCP);
    page->zeroed = zeroed;
    list_add_front(hot ? list : list->prev, &page->link);

    size_t count = pcp->count + 1;

    store_once(&pcp->count, count);
    spin_unlock(&pcp->lock);
    if (unlikely(count > zone->pcp_high))
        pcp_drain(zone, pcp, zone->pcp_batch);
}
