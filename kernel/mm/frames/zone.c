/*
 * Zones. Not all frames are equal: some devices reach only the first 4 GiB, and on a machine
 * with several nodes some RAM is nearer than the rest. So each node has up to two zones, DMA32
 * and Normal, each with a buddy allocator of its own. A hart tries its own node first, and
 * within a node Normal first, which saves the scarcer kind. Three watermarks say how full one is:
 *
 *     0 ........ min ........ low ........ high ................. managed
 *       reserve     kswapd runs   kswapd runs on, if it was woken
 *
 * To observe: /proc/zoneinfo, with MEM=3G or NUMA=2.
 */
#include "mm/frames/zone.h"

#include "lib/string.h"

#define RESERVE_LEAST  64UL   /* enough to last while reclaim writes out one cluster of pages */
#define RESERVE_MOST   1024UL /* more is never needed */
#define PCP_BATCH_MOST 64UL   /* large enough that the zone's lock is rarely taken */

struct zone zones[MAX_ZONES];
int zone_count;
struct pageblock *pageblocks;
struct zone *zone_preferences[MAX_NODES][MAX_ZONES + 1];

/* A node's zone of this kind, which is made if it does not exist yet. */
static struct zone *zone_for(int node, bool is_dma32)
{
    for_each_zone(zone)
        if (zone->node == node && zone->is_dma32 == is_dma32)
            return zone;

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
        if (!page_zone(page))
            page_zone(page) = zone_for(node % MAX_NODES, start < 4 * GiB / PAGE_SIZE);

        struct zone *zone = page_zone(page);
        next = MIN(end, ALIGN_UP(start + 1, HUGE_PAGES));
        zone->start_pfn = MIN(zone->start_pfn, start);
        zone->end_pfn = MAX(zone->end_pfn, next);
        zone->managed += next - start;
        for (size_t i = 0; i < next - start; i++)
            page[i].kind = PAGE_TAIL;
        buddy_give_range(zone, page, next - start);
    }
}

/* Once all frames are added: sets each zone's limits by its size, and each node's preferences. */
void zones_finish(void)
{
    for_each_zone(zone) {
        size_t min = MIN(MAX(zone->managed / 128, RESERVE_LEAST), RESERVE_MOST);
        min = MIN(min, zone->managed / 16);
        zone->watermarks[WATERMARK_MIN] = min;
        zone->watermarks[WATERMARK_LOW] = 2 * min;
        zone->watermarks[WATERMARK_HIGH] = 3 * min;
        zone->pcp_batch = MIN(BIT(log2_up(zone->managed / 512)), PCP_BATCH_MOST);
        zone->pcp_high = 4 * zone->pcp_batch;
    }
    for (int node = 0; node < MAX_NODES; node++) {
        struct zone **next = zone_preferences[node];
        for (int distance = 0; distance < MAX_NODES; distance++)
            for (int is_dma32 = 0; is_dma32 <= 1; is_dma32++)
                for_each_zone(zone)
                    if (zone->node == (node + distance) % MAX_NODES && zone->is_dma32 == is_dma32)
                        *next++ = zone;
        *next = NULL;
    }
}

/* All the frames that the allocator has, free or not. */
size_t zones_managed_pages(void)
{
    size_t sum = 0;

    for_each_zone(zone)
        sum += zone->managed;
    return sum;
}

/* The free ones, with those on per-CPU lists. */
size_t zones_free_pages(void)
{
    size_t sum = 0;

    DEBUG_PROBE(SHRINK, NULL, 0);
    for_each_zone(zone) {
        sum += load_once(&zone->free_pages);
        for_each_cpu(cpu)
            sum += load_once(&zone->pcp[cpu].count);
    }
    return sum;
}

/* The sum of one watermark over all zones. */
size_t zones_watermark(enum watermark mark)
{
    size_t sum = 0;

    for_each_zone(zone)
        sum += zone->watermarks[mark];
    return sum;
}
