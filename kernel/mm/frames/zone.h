/* Zones, and the two allocators that each has: the buddy system, and the per-CPU lists. */
#pragma once

#include "base/spinlock.h"
#include "mm/frames/alloc.h"

#define MAX_NODES MAX_CPUS
#define MAX_ZONES (2 * MAX_NODES)

/* A zone has so many sets of lists. extra/mobility.c chooses among them; the core needs one. */
#define MOBILITY_COUNT 3

/* An aligned 2 MiB of RAM. */
struct pageblock {
    struct zone *zone;
    int mobility, huge_ptes; /* for the extras */
};

enum watermark {
    WATERMARK_MIN,  /* below this, an allocation has to reclaim for itself */
    WATERMARK_LOW,  /* below this, kswapd wakes */
    WATERMARK_HIGH, /* kswapd works up to this */
    WATERMARK_COUNT
};

/* One hart's free single pages, hottest first. Other harts take the lock only to drain it. */
struct pcp {
    struct spinlock lock;
    size_t count;
    struct list pages[MOBILITY_COUNT];
} OWN_CACHE_LINE;

struct zone {
    /* Fixed at boot. */
    const char *name; /* "DMA32" or "Normal" */
    int node;
    bool is_dma32;
    pfn_t start_pfn, end_pfn;
    size_t managed; /* frames that were given to it */
    size_t watermarks[WATERMARK_COUNT];
    size_t pcp_batch; /* pages that a refill or a drain moves */
    size_t pcp_high;  /* a per-CPU list longer than this is drained */

    struct spinlock lock OWN_CACHE_LINE; /* guards the buddy lists and their counts */
    struct list free_lists[MOBILITY_COUNT][MAX_ORDER + 1];
    size_t free_blocks[MAX_ORDER + 1];
    size_t free_pages; /* on the buddy lists; may be read without the lock */

    struct pcp pcp[MAX_CPUS];
};

extern struct zone zones[MAX_ZONES];
extern int zone_count;
extern struct pageblock *pageblocks;

/* For each node, every zone in the order in which its harts try them, and then NULL. */
extern struct zone *zone_preferences[MAX_NODES][MAX_ZONES + 1];

#define for_each_zone(zone)     for (struct zone *zone = zones; zone < zones + zone_count; zone++)
#define page_block(page)        (&pageblocks[(size_t)((page)-page_array) >> HUGE_ORDER])
#define page_zone(page)         (page_block(page)->zone)
#define zone_suits(zone, flags) (!((flags)&ALLOC_DMA32) || (zone)->is_dma32)
#define zone_lock(zone)         (COUNT(zone_lock), spin_lock(&(zone)->lock))
#define zone_unlock(zone)       spin_unlock(&(zone)->lock)

/* zone.c */
void zones_add_frames(int node, pfn_t start, pfn_t end);
void zones_finish(void);
size_t zones_managed_pages(void);
size_t zones_free_pages(void);
size_t zones_watermark(enum watermark mark);

/* buddy.c. The caller holds the zone's lock. */
struct page *buddy_take(struct zone *zone, unsigned order, unsigned flags);
void buddy_give(struct zone *zone, struct page *page, unsigned order);
void buddy_give_range(struct zone *zone, struct page *page, size_t count);

/* pcp.c */
struct page *pcp_take(struct zone *zone, unsigned flags);
struct page *pcp_refill(struct zone *zone, unsigned flags, size_t floor);
void pcp_give(struct page *page);
void pcp_drain(struct zone *zone, struct pcp *pcp, size_t most);
void pcp_drain_all(void);
void pcp_disable(void);
