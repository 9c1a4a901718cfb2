/* Zones: the pools into which RAM is divided. */
#pragma once

#include "arch/cpu.h"
#include "base/spinlock.h"
#include "mm/frames/page.h"

#define MAX_NODES MAX_CPUS
#define MAX_ZONES (2 * MAX_NODES)

/* What a pageblock is kept for. */
enum mobility {
    UNMOVABLE,
    MOVABLE,
    ISOLATED, /* compaction is emptying it */
    MOBILITY_COUNT
};

/* An aligned 2 MiB of RAM. */
struct pageblock {
    struct zone *zone;
    enum mobility mobility; /* changed under the zone's lock */
    int huge_entries;       /* that map all of it at once */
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

#define for_each_zone(zone) for (struct zone *zone = zones; zone < zones + zone_count; zone++)

static inline struct pageblock *page_block(const struct page *page)
{
    return &pageblocks[(size_t)(page - page_array) >> HUGE_ORDER];
}

static inline struct zone *page_zone(const struct page *page)
{
    return page_block(page)->zone;
}

static inline bool zone_is_below(const struct zone *zone, enum watermark mark)
{
    return load_once(&zone->free_pages) < zone->watermarks[mark];
}

void zones_begin(struct pageblock *table);
void zones_add_frames(int node, pfn_t start, pfn_t end);
void zones_finish(void);
void zones_assign_cpus(void);

void zone_lock(struct zone *zone);
void zone_unlock(struct zone *zone);

/* Sums over all zones. */
size_t zones_managed_pages(void);
size_t zones_free_pages(void); /* with those on per-CPU lists */
size_t zones_watermark(enum watermark mark);
