/*
 * Compaction. Free memory may be plentiful and yet lie in single pages all over RAM: fragmented.
 * But a user page can be moved, since the reverse map finds every PTE that points at it. So pick a
 * pageblock that holds only user pages, and move them into the gaps of the others:
 *
 *     before   |x..x.x..|.x.xx.x.|        after   |........|xxxxxxx.|
 *
 * The pageblock is marked ISOLATED meanwhile, so that what is freed there is not used again.
 *
 * To observe: `fragment`; /proc/buddyinfo before and after writing to /proc/sys/vm/compact_memory.
 */
#include "mm/reclaim/compact.h"

#include "base/bootargs.h"
#include "mm/frames/extra/mobility.h"
#include "mm/pages/extra/family.h"
#include "mm/pages/extra/lru.h"
#include "mm/pages/extra/policy.h"
#include "mm/pages/extra/swap.h"
#include "mm/reclaim/ptes.h"

#define CANDIDATES 16 /* pageblocks that are compared, to find one with little to move */

static bool enabled;
static pfn_t cursors[MAX_ZONES]; /* only hints, so they have no lock */

void compact_init(void)
{
    enabled = bootarg_switch("compaction", true);
}

/*
 * While we hold a reference nobody can claim the page, so it stays read-only and equal to its copy.
 * A PTE may therefore point at either, and they can be changed one by one.
 */
static bool migrate_private(struct page *page, struct page *target)
{
    ptes_write_protect(page);
    page_copy(page_address(target), page_address(page));
    page_set(target, load_once(&page->flags) & PAGE_DIRTY);
    target->anon_space = page->anon_space;
    atomic_add(&target->anon_space->refs, 1);
    swap_cache_replace(page, target);
    ptes_redirect(page, target);
    return true;
}

/* A cached page is simply unmapped, and replaced in the cache: the next fault finds the target. */
static bool migrate_cached(struct page *page, struct page *target)
{
    struct backing *backing = page->backing;

    ptes_unmap(&page, 1);
    spin_lock(&backing->lock);

    bool unused = page_refs(page) == 2; /* the cache's, and ours; a new one needs this lock */

    if (unused) {
        page_copy(page_address(target), page_address(page));
        page_set(target, page_clear(page, PAGE_DIRTY) & (PAGE_DIRTY | PAGE_VALID));
        page_get(target)->backing = backing;
        radix_set(&backing->pages, page->index, target);
        page->backing = NULL;
        page_put(page);
    }
    spin_unlock(&backing->lock);
    return unused;
}

/* Migrates an isolated, busy page: moves its contents to another frame, the target. */
static bool migrate(struct zone *zone, struct page *page)
{
    struct page *target = page->backing ? alloc_page_in_hole(zone) : NULL;

    if (!target)
        return false;
    user_page_adopt(target, page->kind);
    target->flags = load_once(&page->flags) & (PAGE_ACTIVE | PAGE_SEEN | POLICY_WORD_MASK);
    target->flags |= PAGE_BUSY;
    target->index = page->index;

    bool moved =
        page->kind == PAGE_ANON ? migrate_private(page, target) : migrate_cached(page, target);

    page_unlock(target);
    lru_put_back(target);
    return moved;
}

/* Tries to make one frame free. False if it holds a user page that cannot be moved now. */
static bool frame_vacate(struct zone *zone, struct page *page)
{
    bool moved = false;

    if (!lru_isolate(page))
        return !page_is_user(page);
    if (page_try_lock(page)) {
        moved = migrate(zone, page);
        page_unlock(page);
    }
    lru_put_back(page); /* which frees it, unless somebody is still looking at it */
    COUNT_ADD(pgmigrate_success, moved);
    COUNT_ADD(pgmigrate_fail, !moved);
    return moved;
}

/* How many pages would have to move; 0 if the pageblock is free or cannot be freed. A guess. */
static size_t block_cost(const struct zone *zone, const struct page *first)
{
    const struct pageblock *block = page_block(first);
    size_t cost = 0;

    if (block->zone != zone || load_once(&block->huge_ptes) ||
        load_once(&block->mobility) == ISOLATED)
        return 0;
    for (const struct page *page = first; page < first + HUGE_PAGES; page++) {
        enum page_kind kind = load_once(&page->kind);

        if (kind >= PAGE_ANON)
            cost++;
        else if (kind != PAGE_FREE && kind != PAGE_TAIL && kind != PAGE_PCP)
            return 0;
    }
    return cost;
}

/* True if the pageblock is then free. */
static bool block_vacate(struct zone *zone, struct page *first)
{
    zone_lock(zone);
    mobility_set(zone, first, ISOLATED);
    zone_unlock(zone);
    pcp_drain_all();
    for (struct page *page = first; page < first + HUGE_PAGES; page++)
        if (!frame_vacate(zone, page))
            break;
    pcp_drain_all();
    zone_lock(zone);

    bool freed = pageblock_is_free(first);

    mobility_set(zone, first, MOVABLE);
    zone_unlock(zone);
    COUNT_ADD(compact_success, freed);
    return freed;
}

/* The cheapest to free of the next few pageblocks, or NULL. Counts down *blocks_left. */
static struct page *block_choose(struct zone *zone, size_t *blocks_left)
{
    pfn_t *cursor = &cursors[zone - zones], pfn = load_once(cursor);
    struct page *best = NULL;
    size_t best_cost = SIZE_MAX;

    for (int found = 0; *blocks_left > 0 && found < CANDIDATES; --*blocks_left) {
        pfn += HUGE_PAGES;
        if (pfn < zone->start_pfn || pfn >= zone->end_pfn)
            pfn = ALIGN_DOWN(zone->start_pfn, HUGE_PAGES);

        size_t cost = block_cost(zone, pfn_to_page(pfn));

        found += cost > 0;
        if (cost > 0 && cost < best_cost) {
            best = pfn_to_page(pfn);
            best_cost = cost;
        }
    }
    store_once(cursor, pfn);
    return best;
}

/* Free pages that are not in free pageblocks. It takes a pageblock's worth to free another. */
static size_t scattered_pages(struct zone *zone)
{
    size_t pages = 0;

    zone_lock(zone);
    for (unsigned order = 0; order < HUGE_ORDER; order++)
        pages += zone->free_blocks[order] << order;
    zone_unlock(zone);
    return pages;
}

/* Frees one more pageblock, if it can. May sleep. */
bool compact_zone(struct zone *zone)
{
    size_t blocks_left = DIV_UP(zone->end_pfn - zone->start_pfn, HUGE_PAGES) + 1;

    COUNT_ADD(compact_stall, enabled);
    while (enabled && blocks_left > 0 && scattered_pages(zone) >= HUGE_PAGES) {
        struct page *first = block_choose(zone, &blocks_left);

        if (first && block_vacate(zone, first))
            return true;
        sched_pause_point();
    }
    return false;
}

void compact_all(void)
{
    pcp_drain_all();
    for_each_zone(zone)
        for (size_t most = zone->managed / HUGE_PAGES; most > 0 && compact_zone(zone); most--)
            sched_pause_point();
}
