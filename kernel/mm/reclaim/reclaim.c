/*
 * Reclaim: choosing which pages to evict. It takes the oldest pages of a pool, a cluster at a time,
 * asks the replacement policy about each, and hands those that may go to evict.c. A policy that has
 * refused for three turns round a pool is overruled, since memory must be found somehow.
 *
 * File pages go first, since most are clean and many will not be wanted again. Swap is used once
 * they are down to an eighth of all pages, which leaves room for the code that is running.
 *
 * To observe: pgscan, pgsteal, pgoverrule and pswpout in /proc/vmstat; memview.
 */
#include "mm/reclaim/reclaim.h"

#include "mm/pages/extra/lru.h"
#include "mm/pages/extra/policy.h"
#include "mm/pages/extra/swap.h"
#include "mm/reclaim/evict.h"
#include "mm/reclaim/ptes.h"
#include "mm/slab/extra/shrinker.h"
#include "mm/slab/slab.h"
#include "sched/task.h"

/* Times round a pool before reclaim gives up. It asks the policy in the first TURNS_ASKING. */
#define TURNS_MOST 5

/* Active pages age at half the rate at which evicted ones come back. */
#define REFAULTS_PER_LOOK (2 * CLUSTER_PAGES)

/* Makes the oldest pages of a list the victims. */
static void victims_take(struct victims *victims, struct zone *zone, enum lru_pool pool,
                         enum lru_list list)
{
    victims->count = lru_isolate_oldest(zone, pool, list, victims->pages, CLUSTER_PAGES);
    victims_lock(victims);
}

/* With swap full, this saves walking the reverse map for pages that could not go anyway. */
static bool may_find_a_place(struct page *page, unsigned flags)
{
    return page->kind == PAGE_FILE || page->slot || swap_has_room() ||
           (page->kind == PAGE_SHARED && !page_test(page, PAGE_DIRTY));
}

static bool policy_agrees(struct page *page, unsigned flags)
{
    bool referenced = page_clear(page, PAGE_REFERENCED) & PAGE_REFERENCED;

    return policy->evicts(page, referenced);
}

/* Evicts what it can of the oldest cluster of one list, and says how many pages that was. */
static size_t reclaim_cluster(struct zone *zone, enum lru_pool pool, enum lru_list list,
                              bool ask_policy, unsigned flags)
{
    struct victims victims;

    victims.flags = flags;
    victims_take(&victims, zone, pool, list);
    victims_filter(&victims, may_find_a_place);
    if (ask_policy) {
        ptes_gather_references(victims.pages, victims.count);
        victims_filter(&victims, policy_agrees);
    }
    return victims_evict(&victims);
}

/* The pages of a pool, in all zones, that are not locked. Those that are isolated now count. */
static size_t pool_evictable(enum lru_pool pool)
{
    size_t pages = COUNTER_READ(nr_file_pages);

    if (pool == POOL_ANON)
        pages = COUNTER_READ(nr_anon_pages) + COUNTER_READ(nr_shmem);
    return pages - MIN(pages, lru_locked_pages(pool));
}

/* How many pages programs have to take turns with. */
size_t reclaim_evictable_pages(void)
{
    return pool_evictable(POOL_FILE) + swap_would_take(pool_evictable(POOL_ANON));
}

static size_t pool_size(const struct zone *zone, enum lru_pool pool)
{
    return lru_count(zone, pool, LRU_INACTIVE) + lru_count(zone, pool, LRU_ACTIVE);
}

/* Whether swap is full, or the compressed pool is all that there is, and refuses nearly all. */
static bool swap_takes_few(void)
{
    return swap_would_take(CLUSTER_PAGES) < CLUSTER_PAGES / 8;
}

/* Whether a pool may have more to give, after so many of its pages have been looked at. */
static bool pool_has_more(const struct zone *zone, enum lru_pool pool, size_t scanned,
                          unsigned flags)
{
    size_t turns = TURNS_MOST;

    if (pool == POOL_ANON && (flags & ALLOC_NO_IO))
        return false;

    /* If only pages that have a slot, or that compress, can go, one turn finds them by taking all.
     */
    if (pool == POOL_ANON && swap_takes_few())
        turns = swap_has_room() || swap_get_usage().cached > 0 ? 1 : 0;
    return scanned < turns * pool_size(zone, pool) && pool_evictable(pool) > RECLAIM_FLOOR;
}

/* The pool to take from next, or POOL_COUNT if neither has anything more to give. */
static enum lru_pool pool_choose(const struct zone *zone, const size_t scanned[], unsigned flags)
{
    size_t file = pool_size(zone, POOL_FILE), anon = pool_size(zone, POOL_ANON);
    bool file_left = pool_has_more(zone, POOL_FILE, scanned[POOL_FILE], flags);
    bool anon_left = pool_has_more(zone, POOL_ANON, scanned[POOL_ANON], flags);

    if (file_left && (!anon_left || file > (file + anon) / 8))
        return POOL_FILE;
    return anon_left ? POOL_ANON : POOL_COUNT;
}

/*
 * Active pages are looked at when they crowd out the rest, and when evicted pages are read in
 * again: a new working set could otherwise thrash for ever beside an old one that nobody uses. A
 * single pass over a file brings nothing back, so it leaves them alone.
 */
static bool active_list_is_due(const struct zone *zone, enum lru_pool pool)
{
    static long answered[POOL_COUNT]; /* only a hint, so it has no lock */
    long refaults = pool == POOL_FILE ? COUNTER_READ(file_refault)
                                      : COUNTER_READ(pswpin) + COUNTER_READ(zswpin);

    if (refaults - load_once(&answered[pool]) < REFAULTS_PER_LOOK)
        return lru_count(zone, pool, LRU_INACTIVE) < pool_size(zone, pool) / 4;
    store_once(&answered[pool], refaults);
    return true;
}

/* Frees about `wanted` pages, doing only what `flags` allows; says how many. */
size_t reclaim_zone(struct zone *zone, size_t wanted, unsigned flags)
{
    size_t freed = 0, scanned[POOL_COUNT] = {0};

    current_task()->reclaiming = true;
    while (freed < wanted) {
        enum lru_pool pool = pool_choose(zone, scanned, flags);

        if (pool == POOL_COUNT)
            break;

        size_t size = pool_size(zone, pool), before = freed;
        bool overrule = scanned[pool] >= TURNS_ASKING * size;
        bool ask_policy = !overrule && (pool == POOL_FILE || !swap_takes_few());

        if (!ask_policy || active_list_is_due(zone, pool))
            freed += reclaim_cluster(zone, pool, LRU_ACTIVE, ask_policy, flags);
        freed += reclaim_cluster(zone, pool, LRU_INACTIVE, ask_policy, flags);
        if (overrule)
            COUNT_ADD(pgoverrule, freed - before);
        scanned[pool] += MIN(size, CLUSTER_PAGES);
        pcp_drain(zone, &zone->pcp[cpu_id()], SIZE_MAX); /* or the watermarks would not see them */
        sched_pause_point();
    }
    current_task()->reclaiming = false;
    return freed;
}

/* Isolates a cluster of the pages that one run maps from `start` on. Says where it stopped. */
static vaddr_t victims_take_mapped(struct victims *victims, struct pagetable *table, vaddr_t start,
                                   vaddr_t end)
{
    spin_lock(&table->lock);

    struct pte_run run =
        pagetable_find_run(table, ALIGN_DOWN(start, HUGE_SIZE), ALIGN_UP(end, HUGE_SIZE));

    victims->count = 0;
    for (start = MAX(start, run.start); start < MIN(end, run.end); start += PAGE_SIZE) {
        pte_t pte = pagetable_peek(table, start);

        if (victims->count == CLUSTER_PAGES)
            break;
        if ((pte & PTE_FRAME) && lru_isolate(pte_page(pte)))
            victims->pages[victims->count++] = pte_page(pte);
    }
    spin_unlock(&table->lock);
    victims_lock(victims);
    return start;
}

/* MADV_PAGEOUT: evicts what it can of a range now, whatever the policy thinks. Gives 0. */
int reclaim_range(struct pagetable *table, vaddr_t start, vaddr_t end)
{
    struct victims victims = {.flags = ALLOC_SLEEP};

    current_task()->reclaiming = true;
    while (start < end && sched_pause_point_killable() == 0) {
        start = victims_take_mapped(&victims, table, start, end);
        victims_evict(&victims);
    }
    current_task()->reclaiming = false;
    return 0;
}

/* MADV_COLD: makes the pages of a range look unused, so that they go before those in use. Gives 0.
 */
int reclaim_deactivate(struct pagetable *table, vaddr_t start, vaddr_t end)
{
    struct victims victims = {.flags = ALLOC_SLEEP};

    while (start < end && sched_pause_point_killable() == 0) {
        start = victims_take_mapped(&victims, table, start, end);
        ptes_gather_references(victims.pages, victims.count);
        for (int i = 0; i < victims.count; i++) {
            page_clear(victims.pages[i], PAGE_REFERENCED | PAGE_ACTIVE);
            page_unlock(victims.pages[i]);
            lru_put_back(victims.pages[i]);
        }
    }
    return 0;
}

/* Frees the clean, unmapped file pages of one list. */
static void drop_clean_pages(struct zone *zone, enum lru_list list)
{
    struct victims victims = {.count = 0};

    for (long left = lru_count(zone, POOL_FILE, list); left > 0; left -= CLUSTER_PAGES) {
        victims_take(&victims, zone, POOL_FILE, list);
        victims_drop_clean(&victims);
        sched_pause_point();
    }
}

/* /proc/sys/vm/drop_caches: frees clean, unmapped file pages, and then shrinks the caches. */
void reclaim_drop_caches(bool pages, bool objects)
{
    for_each_zone(zone) {
        if (pages) {
            drop_clean_pages(zone, LRU_INACTIVE);
            drop_clean_pages(zone, LRU_ACTIVE);
        }
    }
    if (objects) {
        while (shrinkers_run(SIZE_MAX) > 0)
            continue; /* what one cache frees may have been holding on to another's */
        slab_shrink_all();
    }
}
