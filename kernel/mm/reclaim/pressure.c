/*
 * Memory pressure. The allocator calls pressure_respond when no zone is above its low watermark.
 *
 *     below low    kswapd wakes and reclaims in the background; the allocation goes ahead
 *     below min    direct reclaim: the allocation reclaims for itself, which slows its task down
 *     no large block, though enough is free     compaction
 *
 * Reclaim needs a little memory itself. It may use the reserve below min, and never reclaims in
 * turn. If nothing helps, the allocation fails: killing is left to the fault handler, which can
 * wait for the victim with no lock held.
 */
#include "mm/reclaim/pressure.h"

#include "mm/pages/extra/zswap.h"
#include "mm/reclaim/compact.h"
#include "mm/reclaim/evict.h"
#include "mm/reclaim/reclaim.h"
#include "mm/slab/extra/shrinker.h"
#include "mm/slab/slab.h"
#include "sched/task.h"

#define LARGE_ATTEMPTS 32  /* enough rounds of reclaim to make room for the largest block */
#define WAIT_ATTEMPTS  200 /* how long to wait for pages that other tasks are writing out */
#define WAIT_TIME      (2 * NS_PER_MS)
#define KSWAPD_REST    (100 * NS_PER_MS) /* after it has failed */

static struct spinlock kswapd_lock = SPINLOCK_INIT(RANK_WAIT);
static struct waitq kswapd_queue = WAITQ_INIT(kswapd_queue);
static bool kswapd_wanted;

static bool zone_is_below(const struct zone *zone, enum watermark mark)
{
    return load_once(&zone->free_pages) < zone->watermarks[mark];
}

/* The compressed pool is made of slabs, but is no cache. */
static size_t cache_pages(void)
{
    long pages = COUNTER_READ(nr_slab) + COUNTER_READ(nr_vmalloc) - (long)zswap_get_usage().frames;

    return MAX(pages, 0);
}

/*
 * The kernel's caches hold what makes it fast, so they go only if they are large or all that is
 * left. Slabs that reclaim has itself just used and emptied are no progress: if they counted, an
 * allocation that cannot be met would try for ever.
 */
static size_t reclaim_round(struct zone *zone, unsigned flags)
{
    size_t cached = cache_pages();
    size_t freed = reclaim_zone(zone, CLUSTER_PAGES, flags);

    if (freed > 0 && cached <= zones_managed_pages() / 16)
        return freed;
    if (freed == 0 && !(flags & ALLOC_NO_IO) && zswap_write_back())
        freed++; /* the pool gives way, or RAM and the disk could not both be filled */
    freed += shrinkers_run(CLUSTER_PAGES);
    slab_shrink_all();

    size_t left = cache_pages();

    return freed + cached - MIN(cached, left);
}

static void kswapd(void)
{
    for (;;) {
        spin_lock(&kswapd_lock);
        store_once(&kswapd_wanted, false);
        while (!kswapd_wanted)
            waitq_sleep(&kswapd_queue, &kswapd_lock, "memory to run low");
        spin_unlock(&kswapd_lock);

        bool failed = false;

        COUNT(pageoutrun);
        for_each_zone(zone) {
            while (zone_is_below(zone, WATERMARK_HIGH) && reclaim_round(zone, ALLOC_SLEEP) > 0)
                sched_pause_point();
            failed |= zone_is_below(zone, WATERMARK_LOW);
        }
        if (failed)
            sched_sleep(KSWAPD_REST, "memory to be freed");
    }
}

static void kswapd_wake(void)
{
    if (load_once(&kswapd_wanted))
        return;
    spin_lock(&kswapd_lock);
    store_once(&kswapd_wanted, true);
    waitq_wake_all(&kswapd_queue);
    spin_unlock(&kswapd_lock);
}

/* Reclaims from the nearest zone that has anything to give. True if it is worth trying again. */
static bool reclaim_directly(unsigned flags, int attempt)
{
    COUNT(allocstall);
    for (struct zone **zone = zone_preferences[cpu_node()]; *zone; zone++)
        if (zone_suits(*zone, flags) && reclaim_round(*zone, flags) > 0)
            return true;

    /* Those other tasks may be waiting for the file system, so we cannot if we are inside it. */
    if (!victims_are_being_written() || attempt > WAIT_ATTEMPTS ||
        (flags & (ALLOC_NO_FS | ALLOC_NO_IO)))
        return false;
    sched_sleep(WAIT_TIME, "reclaim");
    return true;
}

static bool make_large_block(unsigned order, unsigned flags, int attempt)
{
    bool had_room = false;

    pcp_drain_all(); /* their pages may be all that keeps a block from merging */
    if (attempt == 1)
        return true;
    if (attempt > LARGE_ATTEMPTS)
        return false;
    for_each_zone(zone) {
        size_t needed = zone->watermarks[WATERMARK_LOW] + BIT(MAX(order, HUGE_ORDER));

        if (zone_suits(zone, flags) && load_once(&zone->free_pages) >= needed) {
            had_room = true;
            if (compact_zone(zone))
                return true;
        }
    }
    if ((flags & ALLOC_SPARE) || (had_room && order >= HUGE_ORDER))
        return false;
    return reclaim_directly(flags, attempt);
}

static bool pressure_respond(unsigned order, unsigned *flags, int attempt)
{
    if (attempt == 0) {
        if (current_task()->reclaiming)
            *flags |= ALLOC_RESERVE | ALLOC_ATOMIC;
        else if (order == 0 || zones_free_pages() < zones_watermark(WATERMARK_LOW))
            kswapd_wake();
        return true;
    }
    if (*flags & ALLOC_ATOMIC)
        return false;
    if (order > 0)
        return make_large_block(order, *flags, attempt);
    if (*flags & ALLOC_SPARE)
        return false;
    if (reclaim_directly(*flags, attempt))
        return true;
    if (*flags & ALLOC_NO_FS)
        *flags |= ALLOC_RESERVE; /* the file system has to get on for dirty pages to be freed */
    return false;
}

/* Whether any fault would find enough memory now. It does not sleep. */
bool pressure_is_over(void)
{
    pcp_drain_all();
    for_each_zone(zone)
        if (load_once(&zone->free_pages) >= zone->watermarks[WATERMARK_MIN] + CLUSTER_PAGES / 4)
            return true;
    return false;
}

/* Reclaims until that is so. False if it cannot be done. */
bool pressure_relieve(void)
{
    for (int attempt = 0; !pressure_is_over(); attempt++)
        if (!reclaim_directly(ALLOC_SLEEP, attempt))
            return false;
    return true;
}

/* Call it once tasks can sleep. */
void pressure_init(void)
{
    task_start_kernel_thread("kswapd", kswapd);
    alloc_pressure_hook = pressure_respond;
}
