/*
 * The files in /proc about the whole machine. Counts are read without their locks, so on a busy
 * machine they need not add up exactly.
 */
#include "base/machine.h"
#include "inspect/audit.h"
#include "inspect/inspect.h"
#include "inspect/slabs.h"
#include "mm/pages/backing.h"
#include "mm/pages/extra/usage.h"
#include "mm/probe/counters.h"
#include "procfs/contents.h"

static size_t lru_total(enum lru_pool pool, enum lru_list list)
{
    size_t sum = 0;

    for_each_zone(zone)
        sum += lru_count(zone, pool, list);
    return sum;
}

/* What could be had without swapping: free pages and unlocked file pages, less the reserve. */
static long available_pages(void)
{
    return (long)zones_free_pages() + COUNTER_READ(nr_file_pages) -
           (long)lru_total(POOL_FILE, LRU_LOCKED) - (long)zones_watermark(WATERMARK_HIGH);
}

/* A gauge is a sum over harts, and can dip below zero while it is being read. */
static void meminfo_line(struct sink *out, const char *label, long pages)
{
    sink_printf(out, "%-16s%8zu kB\n", label, KB(MAX(pages, 0)));
}

int meminfo_show(struct piece *piece)
{
    struct swap_usage swap = swap_get_usage();
    struct zswap_usage pool = zswap_get_usage();
    size_t locked = lru_total(POOL_ANON, LRU_LOCKED) + lru_total(POOL_FILE, LRU_LOCKED);
    const struct {
        const char *label;
        size_t pages;
    } lines[] = {
        {"MemTotal:", zones_managed_pages()},
        {"MemFree:", zones_free_pages()},
        {"MemAvailable:", available_pages()},
        {"Buffers:", 0}, /* metadata is cached in kernel memory */
        {"Cached:", COUNTER_READ(nr_file_pages) + COUNTER_READ(nr_shmem)},
        {"SwapCached:", swap.cached},
        {"Active:", lru_total(POOL_ANON, LRU_ACTIVE) + lru_total(POOL_FILE, LRU_ACTIVE)},
        {"Inactive:", lru_total(POOL_ANON, LRU_INACTIVE) + lru_total(POOL_FILE, LRU_INACTIVE)},
        {"Active(anon):", lru_total(POOL_ANON, LRU_ACTIVE)},
        {"Inactive(anon):", lru_total(POOL_ANON, LRU_INACTIVE)},
        {"Active(file):", lru_total(POOL_FILE, LRU_ACTIVE)},
        {"Inactive(file):", lru_total(POOL_FILE, LRU_INACTIVE)},
        {"Unevictable:", locked},
        {"Mlocked:", locked},
        {"SwapTotal:", swap.total},
        {"SwapFree:", swap.total - swap.used},
        {"Zswap:", pool.frames},
        {"Zswapped:", pool.pages},
        {"Dirty:", load_once(&writeback_dirty_pages)},
        {"AnonPages:", COUNTER_READ(nr_anon_pages)},
        {"Shmem:", COUNTER_READ(nr_shmem)},
        {"Slab:", COUNTER_READ(nr_slab)},
        {"PageTables:", COUNTER_READ(nr_page_table_pages)},
        {"VmallocTotal:", (VMALLOC_END - VMALLOC_START) / PAGE_SIZE},
        {"VmallocUsed:", COUNTER_READ(nr_vmalloc)},
        {"AnonHugePages:", COUNTER_READ(nr_anon_transparent_hugepages) * HUGE_PAGES},
    };

    for (size_t i = 0; i < ARRAY_LEN(lines); i++)
        meminfo_line(piece->out, lines[i].label, (long)lines[i].pages);
    return 0;
}

int buddyinfo_show(struct piece *piece)
{
    for_each_zone(zone) {
        sink_printf(piece->out, "Node %d, zone %8s ", zone->node, zone->name);
        for (int order = 0; order <= MAX_ORDER; order++)
            sink_printf(piece->out, "%6zu ", load_once(&zone->free_blocks[order]));
        sink_printf(piece->out, "\n");
    }
    return 0;
}

/* The tunables are the size of a magazine, and how many objects a refill moves. */
int slabinfo_show(struct piece *piece)
{
    struct slab_usage cache;

    sink_printf(piece->out,
                "slabinfo - version: 2.1\n"
                "# name            <active_objs> <num_objs> <objsize> <objperslab> <pagesperslab>"
                " : tunables <limit> <batchcount> <sharedfactor>"
                " : slabdata <active_slabs> <num_slabs> <sharedavail>\n");
    for (int i = 0; slab_get_usage(i, &cache); i++)
        sink_printf(piece->out,
                    "%-17s %6zu %6zu %6zu %4zu %4zu : tunables %4d %4d    0"
                    " : slabdata %6zu %6zu      0\n",
                    cache.name, cache.live, cache.capacity, cache.stride, cache.per_slab,
                    cache.pages_per_slab, MAGAZINE_SLOTS, MAGAZINE_SLOTS / 2,
                    cache.slabs - cache.empty_slabs, cache.slabs);
    return 0;
}

static void zone_show(struct sink *out, const struct zone *zone)
{
    sink_printf(out, "Node %d, zone %8s\n", zone->node, zone->name);
    sink_printf(out, "  pages free     %zu\n", load_once(&zone->free_pages));
    sink_printf(out, "        min      %zu\n", zone->watermarks[WATERMARK_MIN]);
    sink_printf(out, "        low      %zu\n", zone->watermarks[WATERMARK_LOW]);
    sink_printf(out, "        high     %zu\n", zone->watermarks[WATERMARK_HIGH]);
    sink_printf(out, "        spanned  %lu\n", zone->end_pfn - zone->start_pfn);
    sink_printf(out, "        managed  %zu\n", zone->managed);
    sink_printf(out, "      nr_zone_inactive_anon %zu\n", lru_count(zone, POOL_ANON, LRU_INACTIVE));
    sink_printf(out, "      nr_zone_active_anon %zu\n", lru_count(zone, POOL_ANON, LRU_ACTIVE));
    sink_printf(out, "      nr_zone_inactive_file %zu\n", lru_count(zone, POOL_FILE, LRU_INACTIVE));
    sink_printf(out, "      nr_zone_active_file %zu\n", lru_count(zone, POOL_FILE, LRU_ACTIVE));
    sink_printf(out, "  pagesets\n");
    for_each_cpu(cpu) {
        sink_printf(out, "    cpu: %d\n", cpu);
        sink_printf(out, "              count: %zu\n", load_once(&zone->pcp[cpu].count));
        sink_printf(out, "              high:  %zu\n", zone->pcp_high);
        sink_printf(out, "              batch: %zu\n", zone->pcp_batch);
    }
    sink_printf(out, "  start_pfn:           %lu\n", zone->start_pfn);
}

int zoneinfo_show(struct piece *piece)
{
    for_each_zone(zone)
        zone_show(piece->out, zone);
    return 0;
}

#define COUNTER_ENTRY(name) {#name, COUNTER_##name},

int vmstat_show(struct piece *piece)
{
    static const struct {
        const char *name;
        enum counter counter;
    } all[] = {FOR_EACH_GAUGE(COUNTER_ENTRY) FOR_EACH_COUNTER(COUNTER_ENTRY)};

    sink_printf(piece->out, "nr_free_pages %zu\n", zones_free_pages());
    sink_printf(piece->out, "nr_dirty %ld\n", load_once(&writeback_dirty_pages));
    for (size_t i = 0; i < ARRAY_LEN(all); i++)
        sink_printf(piece->out, "%s %ld\n", all[i].name, counter_sum(all[i].counter));
    return 0;
}

/* The swap disk has no node in /dev. It goes by the name that Linux gives a second virtio disk. */
int swaps_show(struct piece *piece)
{
    struct swap_usage swap = swap_get_usage();

    sink_printf(piece->out, "Filename\t\t\t\tType\t\tSize\t\tUsed\t\tPriority\n");
    if (swap.disk > 0)
        sink_printf(piece->out, "%-40spartition\t%zu\t\t%zu\t\t-2\n", "/dev/vdb", KB(swap.total),
                    KB(swap.used));
    return 0;
}

int min_free_show(struct piece *piece)
{
    sink_printf(piece->out, "%zu\n", KB(zones_watermark(WATERMARK_MIN)));
    return 0;
}

int cmdline_show(struct piece *piece)
{
    sink_printf(piece->out, "%s\n", machine.bootargs);
    return 0;
}

int vmcheck_show(struct piece *piece)
{
    int problems = audit_run(piece->out);

    return MIN(problems, 0);
}

int allocsites_show(struct piece *piece)
{
    if (DEBUG)
        sites_list(piece->out);
    return 0;
}

ssize_t frames_fetch(const struct process_info *process, void *chunk, size_t size, uint64_t offset)
{
    size_t frames = end_pfn - first_pfn;
    char *letters = chunk;

    size = offset < frames ? MIN(size, frames - offset) : 0;
    for (size_t i = 0; i < size; i++)
        letters[i] = inspect_frame(first_pfn + offset + i);
    return (ssize_t)size;
}
