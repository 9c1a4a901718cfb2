/*
 * Reclaim. It takes the oldest pages of a pool, a cluster at a time, and passes them through a
 * series of sieves. A page that fails one goes back on its list; a page that passes all is freed.
 *
 *     lock it, without waiting  -->  ask the policy  -->  find a place for its contents
 *         -->  unmap it  -->  see that nobody else holds it  -->  write it, if dirty  -->  evict
 *
 * Nothing stops a process from faulting a page back in along the way. That only takes a reference,
 * which the last sieve sees.
 *
 * File pages go first, since most are clean and many will not be wanted again. Swap is used once
 * they are down to an eighth of all pages, which leaves room for the code that is running.
 *
 * To observe: pgscan, pgsteal and pswpout in /proc/vmstat; memview.
 */
#include "mm/reclaim/reclaim.h"

#include "mm/frames/pcp.h"
#include "mm/pages/extra/lru.h"
#include "mm/pages/extra/policy.h"
#include "mm/pages/extra/swap.h"
#include "mm/pages/pagecache.h"
#include "mm/pages/rmap.h"
#include "mm/pages/userpage.h"
#include "mm/pages/writeback.h"
#include "mm/probe/counters.h"
#include "mm/slab/extra/shrinker.h"
#include "mm/slab/slab.h"
#include "sched/task.h"

#define PAGE_OUT_TABLES 8 /* looked at for each hold of the table's lock */

/* Times round a pool before the policy is overruled, and before reclaim gives up. */
#define TURNS_POLITE 3
#define TURNS_MOST   5

/* Active pages age at half the rate at which evicted ones come back. */
#define REFAULTS_PER_LOOK (2 * CLUSTER_PAGES)

static int writers; /* tasks that are waiting for a disk to take their victims */

/* Isolated pages; all but those just taken are busy. */
struct victims {
    struct page *pages[CLUSTER_PAGES];
    int count;
    unsigned flags; /* of the allocation that they are for */
};

static void victim_spare(struct page *page)
{
    if (page->slot && page_test(page, PAGE_DIRTY))
        swap_cache_leave(page);
    page_unlock(page);
    lru_put_back(page);
}

static void victims_sieve(struct victims *victims, bool (*passes)(struct page *, unsigned flags))
{
    int kept = 0;

    for (int i = 0; i < victims->count; i++) {
        if (passes(victims->pages[i], victims->flags))
            victims->pages[kept++] = victims->pages[i];
        else
            victim_spare(victims->pages[i]);
    }
    victims->count = kept;
}

/* Keeps those of the pages just isolated that can be locked at once, and still have an owner. */
static void victims_lock(struct victims *victims, int isolated)
{
    victims->count = 0;
    for (int i = 0; i < isolated; i++) {
        struct page *page = victims->pages[i];

        if (!page_try_lock(page))
            lru_put_back(page);
        else if (!page->object)
            victim_spare(page);
        else
            victims->pages[victims->count++] = page;
    }
    COUNT_ADD(pgscan, isolated);
}

static void victims_take(struct victims *victims, struct zone *zone, enum lru_pool pool,
                         bool active)
{
    victims_lock(victims, lru_isolate_oldest(zone, pool, active, victims->pages, CLUSTER_PAGES));
}

static bool policy_agrees(struct page *page, unsigned flags)
{
    return policy_evicts(page, page_clear(page, PAGE_REFERENCED) & PAGE_REFERENCED);
}

/* With swap full, this saves walking the reverse map for pages that could not go anyway. */
static bool may_find_a_place(struct page *page, unsigned flags)
{
    return page->kind == PAGE_FILE || page->slot || swap_has_room() ||
           (page->kind == PAGE_SHARED && !page_test(page, PAGE_DIRTY));
}

static bool has_somewhere_to_go(struct page *page, unsigned flags)
{
    if (page->kind == PAGE_ANON)
        return swap_cache_assign(page);
    if (!page_test(page, PAGE_DIRTY))
        return true;
    return page->kind == PAGE_SHARED ? swap_has_room() : !(flags & (ALLOC_NO_FS | ALLOC_NO_IO));
}

static bool is_unused(struct page *page, unsigned flags)
{
    return page->kind == PAGE_ANON ? swap_cache_is_sole_user(page) : page_refs(page) == 2;
}

static bool is_clean_and_unused(struct page *page, unsigned flags)
{
    return !page_test(page, PAGE_DIRTY) && is_unused(page, flags);
}

static bool is_evicted(struct page *page, unsigned flags)
{
    return page->kind == PAGE_ANON ? swap_cache_evict(page) : pagecache_evict(page);
}

/* Whether two dirty pages can go to the disk in one request. */
static bool page_follows(const struct page *page, const struct page *next)
{
    if (next->kind != page->kind || !page_test(next, PAGE_DIRTY))
        return false;
    return page->kind == PAGE_ANON ? next->slot == page->slot + 1U
                                   : next->object == page->object && next->index == page->index + 1;
}

/* The pages are unmapped and busy, so nobody can change them. On an error they stay dirty. */
static void write_to_swap(struct page *const pages[], int count)
{
    uint32_t slots[CLUSTER_PAGES];

    for (int i = 0; i < count; i++)
        slots[i] = pages[i]->slot;
    if (swap_write(pages, slots, count) == 0)
        for (int i = 0; i < count; i++)
            page_clear(pages[i], PAGE_DIRTY);
}

static void victims_write(struct victims *victims)
{
    struct page **pages = victims->pages;

    for (int first = 0, end; first < victims->count; first = end) {
        end = first + 1;
        if (!page_test(pages[first], PAGE_DIRTY))
            continue;
        while (end < victims->count && page_follows(pages[end - 1], pages[end]))
            end++;
        atomic_add(&writers, 1);
        if (pages[first]->kind == PAGE_ANON)
            write_to_swap(pages + first, end - first);
        else if (pages[first]->kind == PAGE_SHARED ||
                 !(victims->flags & (ALLOC_NO_FS | ALLOC_NO_IO)))
            writeback_pages(pages + first, end - first);
        atomic_add(&writers, -1);
    }
}

/* Whether pages may soon be free without any more scanning. */
bool reclaim_is_writing(void)
{
    return load_once(&writers) > 0;
}

/* Frees those that can be evicted, and says how many. */
static size_t victims_free(struct victims *victims)
{
    victims_sieve(victims, is_evicted);
    for (int i = 0; i < victims->count; i++) {
        page_unlock(victims->pages[i]);
        page_put(victims->pages[i]);
    }
    COUNT_ADD(pgsteal, victims->count);
    return victims->count;
}

static size_t victims_evict(struct victims *victims)
{
    victims_sieve(victims, has_somewhere_to_go);
    rmap_unmap(victims->pages, victims->count);
    victims_sieve(victims, is_unused);
    victims_write(victims);
    return victims_free(victims);
}

static size_t reclaim_cluster(struct zone *zone, enum lru_pool pool, bool active, bool polite,
                              unsigned flags)
{
    struct victims victims;

    victims.flags = flags;
    victims_take(&victims, zone, pool, active);
    victims_sieve(&victims, may_find_a_place);
    if (polite) {
        rmap_gather_references(victims.pages, victims.count);
        victims_sieve(&victims, policy_agrees);
    }
    return victims_evict(&victims);
}

/* Isolates a cluster of the pages mapped from *address on, and moves that past them. */
static int isolate_mapped(struct pagetable *table, vaddr_t *address, vaddr_t end,
                          struct page *pages[])
{
    vaddr_t at = *address;
    int count = 0, tables = 0;

    *address = end;
    spin_lock(&table->lock);
    for_each_run(run, table, at, end) {
        for (at = run.start; at < run.end && count < CLUSTER_PAGES; at += PAGE_SIZE) {
            pte_t entry = pagetable_peek(table, at);

            if ((entry & PTE_FRAME) && lru_isolate(pte_page(entry)))
                pages[count++] = pte_page(entry);
        }
        /* Zero pages give no victims, and there may be gigabytes of them. */
        if (count == CLUSTER_PAGES || ++tables == PAGE_OUT_TABLES) {
            *address = at;
            break;
        }
    }
    spin_unlock(&table->lock);
    return count;
}

/* MADV_PAGEOUT: evicts what it can of a range now, whatever the policy thinks. */
void reclaim_range(struct pagetable *table, vaddr_t start, vaddr_t end)
{
    struct victims victims = {.flags = ALLOC_SLEEP};

    current_task()->reclaiming = true;
    while (start < end && sched_pause_point_killable() == 0) {
        victims_lock(&victims, isolate_mapped(table, &start, end, victims.pages));
        victims_evict(&victims);
    }
    current_task()->reclaiming = false;
}

static size_t pool_size(const struct zone *zone, enum lru_pool pool)
{
    return lru_count(zone, pool, false) + lru_count(zone, pool, true);
}

/* The pool to take from next, or POOL_COUNT if neither has anything more to give. */
static enum lru_pool pool_choose(const struct zone *zone, const size_t scanned[], unsigned flags)
{
    size_t file = pool_size(zone, POOL_FILE), anon = pool_size(zone, POOL_ANON);
    bool file_left =
        scanned[POOL_FILE] < TURNS_MOST * file && COUNTER_READ(nr_file_pages) > RECLAIM_FILE_FLOOR;

    /* With swap full, only pages that have a slot can go. One turn finds them, if it takes all. */
    size_t anon_turns = swap_has_room() ? TURNS_MOST : swap_get_usage().cached > 0;
    bool anon_left = scanned[POOL_ANON] < anon_turns * anon && !(flags & ALLOC_NO_IO);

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
    long refaults = pool == POOL_FILE ? COUNTER_READ(file_refault) : COUNTER_READ(pswpin);

    if (refaults - load_once(&answered[pool]) < REFAULTS_PER_LOOK)
        return lru_count(zone, pool, false) < pool_size(zone, pool) / 4;
    store_once(&answered[pool], refaults);
    return true;
}

/* Frees about `wanted` pages, doing only what `flags` allows; says how many. */
size_t reclaim_zone(struct zone *zone, size_t wanted, unsigned flags)
{
    size_t freed = 0, scanned[POOL_COUNT] = {0};

    current_task()->reclaiming = true;
    for (enum lru_pool pool;
         freed < wanted && (pool = pool_choose(zone, scanned, flags)) < POOL_COUNT;) {
        size_t size = pool_size(zone, pool);
        bool polite = scanned[pool] < TURNS_POLITE * size && (pool == POOL_FILE || swap_has_room());

        if (!polite || active_list_is_due(zone, pool))
            freed += reclaim_cluster(zone, pool, true, polite, flags);
        freed += reclaim_cluster(zone, pool, false, polite, flags);
        scanned[pool] += MIN(size, CLUSTER_PAGES);
        pcp_drain(zone, &zone->pcp[cpu_id()], SIZE_MAX); /* or the watermarks would not see them */
        sched_pause_point();
    }
    current_task()->reclaiming = false;
    return freed;
}

static void drop_clean_pages(struct zone *zone, bool active)
{
    struct victims victims = {.count = 0};

    for (long left = lru_count(zone, POOL_FILE, active); left > 0; left -= CLUSTER_PAGES) {
        victims_take(&victims, zone, POOL_FILE, active);
        victims_sieve(&victims, is_clean_and_unused);
        victims_free(&victims);
        sched_pause_point();
    }
}

void reclaim_drop_caches(bool pages, bool objects)
{
    for_each_zone(zone) {
        if (pages) {
            drop_clean_pages(zone, false);
            drop_clean_pages(zone, true);
        }
    }
    if (objects) {
        while (shrinkers_run(SIZE_MAX) > 0)
            continue; /* what one cache frees may have been holding on to another's */
        slab_shrink_all();
    }
}
