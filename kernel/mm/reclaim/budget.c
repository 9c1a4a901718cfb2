/*
 * The budget for requests that can be refused: an eager sbrk, mlock, fork. If they took the last
 * page, the next fault of any process would have to kill somebody. So they stop earlier:
 *
 *     RAM and swap:  | anonymous pages | the kernel's own | kept back |  may be promised  |
 *
 * The page cache does not appear, since it can be dropped; locked pages of it do. The kernel's
 * share counts as at least a fixed allowance, so its small ups and downs do not show, and a program
 * that asks for pages until it is refused gets the same number each time.
 *
 * Compression is never counted on, since the next page may not compress. With a disk, the pool can
 * be emptied onto it, and so does not appear. With none, it is the kernel's own, and there is no
 * swap.
 */
#include "mm/reclaim/budget.h"

#include "mm/pages/backing.h"
#include "mm/pages/extra/lru.h"
#include "mm/pages/extra/swap.h"
#include "mm/reclaim/reclaim.h"
#include "sched/task.h"

#define ALLOWANCE_LEAST 256UL
#define WORKING_ROOM    128 /* for others to fault in code, and use pipes, while memory is full */
#define TASK_PAGES      32  /* its stack, its tables, and the first pages that it copies */

static size_t kernel_allowance(void)
{
    return MAX(zones_managed_pages() / 64, ALLOWANCE_LEAST);
}

static size_t kept_back(void)
{
    return zones_watermark(WATERMARK_HIGH) + RECLAIM_FLOOR + WORKING_ROOM;
}

static size_t anonymous_pages(void)
{
    return COUNTER_READ(nr_anon_pages) + COUNTER_READ(nr_shmem);
}

static size_t kernel_pages(void)
{
    size_t others = zones_free_pages() + COUNTER_READ(nr_file_pages) + anonymous_pages();

    if (swap_get_usage().disk > 0)
        others += zswap_get_usage().frames;
    return zones_managed_pages() - MIN(others, zones_managed_pages());
}

/* Whether so many more pages fit, of which `locking` are to be locked. */
static bool budget_fits(size_t pages, size_t locking)
{
    struct swap_usage swap = swap_get_usage();
    size_t kernel = MAX(kernel_pages(), kernel_allowance());
    size_t swapped = swap.disk > 0 ? swap.used - swap.cached : 0;
    size_t locked_file = lru_locked_pages(POOL_FILE), locked_anon = lru_locked_pages(POOL_ANON);
    size_t spent = anonymous_pages() + swapped + kernel + locked_file;

    /* Locked pages and the kernel's cannot go to swap, so they must fit in RAM by themselves too.
     */
    return spent + kept_back() + pages <= zones_managed_pages() + swap.disk &&
           kernel + locked_file + locked_anon + locking + kept_back() <= zones_managed_pages();
}

/* With the pool but no disk, room has to be made before it can be promised. */
static bool budget_fits_by_compressing(size_t pages, size_t locking)
{
    if (swap_get_usage().disk > 0 || !swap_has_room())
        return false;
    if (MAX(kernel_pages(), kernel_allowance()) + kept_back() + pages > zones_managed_pages())
        return false; /* not even if every page compressed to nothing */
    for_each_zone(zone)
        for (size_t left = zone->managed / CLUSTER_PAGES; left > 0; left--) {
            if (task_is_killed() || reclaim_zone(zone, CLUSTER_PAGES, ALLOC_SLEEP) == 0)
                break;
            if (budget_fits(pages, locking))
                return true;
        }
    return false;
}

/* Whether they fit, if need be after that, or after shrinking the kernel's caches. May sleep. */
static bool budget_make_fit(size_t pages, size_t locking)
{
    /* The usual case, decided without adding up every hart's counters. */
    if (load_once(&zones[0].free_pages) > pages + kept_back() + kernel_allowance())
        return true;
    if (budget_fits(pages, locking) || budget_fits_by_compressing(pages, locking))
        return true;
    if (kernel_pages() <= kernel_allowance())
        return false;
    reclaim_drop_caches(true, true); /* cached pages keep inodes in memory */
    return budget_fits(pages, locking);
}

bool budget_allows(size_t pages)
{
    return budget_make_fit(pages, 0);
}

bool budget_allows_locking(size_t pages)
{
    return budget_make_fit(pages, pages);
}

bool budget_allows_task(void)
{
    return budget_allows(TASK_PAGES);
}
