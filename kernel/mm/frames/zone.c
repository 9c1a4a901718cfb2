/*
 * Zones. Not all frames are equal: some devices reach only the first 4 GiB, and on a machine
 * with several nodes some RAM is nearer than the rest. So each node has up to two pools, DMA32
 * and Normal, each with a buddy allocator of its own. A hart tries its own node first, and
 * within a node Normal first, which saves the scarcer kind.
 *
 * Three watermarks say how full a zone is:
 *
 *     0 ........ min ........ low ........ high ................. managed
 *       reserve     kswapd runs   kswapd runs on, if it was woken
 *
 * To observe: /proc/zoneinfo, with MEM=3G or NUMA=2.
 */
#include "mm/frames/zone.h"

#include "lib/string.h"
#include "mm/frames/buddy.h"
#include "mm/probe/counters.h"

#define DMA32_END_PFN (4 * GiB / PAGE_SIZE)

/* The reserve has to last while reclaim writes out one cluster; more than 4 MiB is never needed. */
#define RESERVE_LEAST 64UL
#define RESERVE_MOST  1024UL

/* Large enough that the zone's lock is rarely taken; in a small zone, less, to strand less. */
#define PCP_BATCH_MOST 64UL

struct zone zones[MAX_ZONES];
int zone_count;
struct pageblock *pageblocks;
struct zone *zone_preferences[MAX_NODES][MAX_ZONES + 1];

/* `table` is zeroed, and has an entry for each 2 MiB that page_array covers. */
void zones_begin(struct pageblock *table)
{
    pageblocks = table;
    zone_count = 0;
}

static struct zone *zone_find(int node, bool is_dma32)
{
    for_each_zone(zone)
        if (zone->node == node && zone->is_dma32 == is_dma32)
            return zone;
    return NULL;
}

static struct zone *zone_create(int node, bool is_dma32)
{
    struct zone *zone = memset(&zones[zone_count++], 0, sizeof(*zone));

    zone->name = is_dma32 ? "DMA32" : "Normal";
    zone->node = node;
    zone->is_dma32 = is_dma32;
    zone->start_pfn = UINT64_MAX;
    spin_init(&zone->lock, RANK_ZONE);
    for (int cpu = 0; cpu < MAX_CPUS; cpu++)
        spin_init(&zone->pcp[cpu].lock, RANK_PCP);
    for (int mobility = 0; mobility < MOBILITY_COUNT; mobility++) {
        for (int order = 0; order <= MAX_ORDER; order++)
            list_init(&zone->free_lists[mobility][order]);
        for (int cpu = 0; cpu < MAX_CPUS; cpu++)
            list_init(&zone->pcp[cpu].pages[mobility]);
    }
    return zone;
}

/* Frees frames for the first time. A pageblock that two nodes share goes to the first. */
void zones_add_frames(int node, pfn_t start, pfn_t end)
{
    for (pfn_t next; start < end; start = next) {
        struct page *page = pfn_to_page(start);
        struct pageblock *block = page_block(page);
        bool is_dma32 = start < DMA32_END_PFN;

        next = MIN(end, ALIGN_UP(start + 1, HUGE_PAGES));
        if (!block->zone)
            block->zone = zone_find(node % MAX_NODES, is_dma32);
        if (!block->zone)
            block->zone = zone_create(node % MAX_NODES, is_dma32);

        struct zone *zone = block->zone;

        zone->start_pfn = MIN(zone->start_pfn, start);
        zone->end_pfn = MAX(zone->end_pfn, next);
        zone->managed += next - start;
        for (size_t i = 0; i < next - start; i++)
            page[i].kind = PAGE_TAIL;
        buddy_give_range(zone, page, next - start);
    }
}

static void zone_set_limits(struct zone *zone)
{
    size_t min = MIN(MAX(zone->managed / 128, RESERVE_LEAST), RESERVE_MOST);

    min = MIN(min, zone->managed / 16);
    zone->watermarks[WATERMARK_MIN] = min;
    zone->watermarks[WATERMARK_LOW] = 2 * min;
    zone->watermarks[WATERMARK_HIGH] = 3 * min;
    zone->pcp_batch = MIN(BIT(log2_up(zone->managed / 512)), PCP_BATCH_MOST);
    zone->pcp_high = 4 * zone->pcp_batch;
}

static void node_set_preferences(int node)
{
    struct zone **next = zone_preferences[node];

    for (int distance = 0; distance < MAX_NODES; distance++)
        for (int is_dma32 = 0; is_dma32 <= 1; is_dma32++)
            if ((*next = zone_find((node + distance) % MAX_NODES, is_dma32)))
                next++;
    *next = NULL;
}

/* Gives each hart its short cut to the list that it tries first. */
void zones_assign_cpus(void)
{
    for_each_cpu(cpu)
        cpus[cpu].pcp = zone_count > 0 ? &zone_preferences[cpus[cpu].node][0]->pcp[cpu] : NULL;
}

void zones_finish(void)
{
    for_each_zone(zone)
        zone_set_limits(zone);
    for (int node = 0; node < MAX_NODES; node++)
        node_set_preferences(node);
    zones_assign_cpus();
}

void zone_lock(struct zone *zone)
{
    spin_lock(&zone->lock);
    COUNT(zone_lock);
}

void zone_unlock(struct zone *zone)
{
    spin_unlock(&zone->lock);
}

size_t zones_managed_pages(void)
{
    size_t sum = 0;

    for_each_zone(zone)
        sum += zone->managed;
    return sum;
}

size_t zones_free_pages(void)
{
    size_t sum = 0;

    for_each_zone(zone) {
        sum += load_once(&zone->free_pages);
        for_each_cpu(cpu)
            sum += load_once(&zone->pcp[cpu].count);
    }
    return sum;
}

size_t zones_watermark(enum watermark mark)
{
    size_t sum = 0;

    for_each_zone(zone)
        sum += zone->watermarks[mark];
    return sum;
}
