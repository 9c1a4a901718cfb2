/*
 * Batch allocation. A page at a time, most of the cost of allocating goes into locks, and into
 * splits that the frees will undo. A caller that wants many pages gets them here under one lock:
 * whole blocks of the buddy system, cut into pages, and the odd few from this hart's list.
 */
#include "mm/frames/extra/batch.h"

#include "base/bootargs.h"
#include "mm/frames/zone.h"

#define RUN_ORDER     3 /* of the smallest block that is worth going to the buddy lists for */
#define RUN_LEAST     BIT(RUN_ORDER)
#define RUNS_PER_HOLD 16 /* of a zone's lock, in freeing */

#define left_in_pageblock(page) (HUGE_PAGES - (size_t)((page)-page_array) % HUGE_PAGES)

bool ahead_enabled = true;

void ahead_init(void)
{
    ahead_enabled = bootarg_switch("ahead", true);
}

/* Zeroes pages, a run of consecutive frames at a time. */
static void zero_page_batch(struct page *const pages[], size_t count)
{
    for (struct page *const *end = pages + count; pages < end;) {
        struct page *first = *pages, *page = first + 1;

        while (++pages < end && *pages == page)
            page++;
        zero_page_run(first, page - first);
    }
}

/* Takes up to `wanted` pages off this hart's list, and says how many. */
static size_t take_listed(struct zone *zone, unsigned flags, struct page *pages[], size_t wanted)
{
    struct pcp *pcp = &zone->pcp[cpu_id()];
    struct list *list = &pcp->pages[mobility_of_request(flags)];
    size_t count = 0;

    spin_lock(&pcp->lock);

    struct list *link = list->next;

    for (; count < wanted && link != list; link = link->next) {
        pages[count] = container_of(link, struct page, link);
        store_once(&pages[count]->kind, PAGE_TAIL);
        count++;
    }
    list->next = link;
    link->prev = list;
    store_once(&pcp->count, pcp->count - count);
    spin_unlock(&pcp->lock);
    return count;
}

/*
 * A block of at most `wanted` pages, and its order; or NULL at the low watermark. It is the
 * smallest that is free from *order up, so that scraps are used up. The zone is locked.
 */
static struct page *block_take(struct zone *zone, unsigned flags, size_t wanted, unsigned *order)
{
    struct list *lists = zone->free_lists[mobility_of_request(flags)];

    if (wanted < BIT(*order) || zone->free_pages < zone->watermarks[WATERMARK_LOW] + wanted)
        return NULL;
    while (BIT(*order + 1) <= wanted && *order < MAX_ORDER && list_is_empty(&lists[*order]))
        ++*order;
    return buddy_take(zone, *order, flags);
}

/* Adds up to `wanted` pages to a per-CPU list, a block at a time; says how many. Both are locked.
 */
size_t batch_refill(struct zone *zone, unsigned flags, struct list *list, size_t wanted)
{
    size_t count = 0;

    while (ahead_enabled) {
        unsigned order = 0;
        struct page *block = block_take(zone, flags, wanted - count, &order);

        if (!block)
            break;
        for (struct page *page = block; page < block + BIT(order); page++) {
            page->kind = PAGE_PCP;
            list_add_back(list, &page->link);
        }
        count += BIT(order);
    }
    return count;
}

/* Whether a request's own lists have a block that is worth a batch. The zone is locked. */
static bool has_long_run(struct zone *zone, unsigned flags)
{
    struct list *lists = zone->free_lists[mobility_of_request(flags)];

    for (unsigned order = RUN_ORDER; order <= MAX_ORDER; order++)
        if (!list_is_empty(&lists[order]))
            return true;
    return false;
}

/* Takes up to `wanted` pages from the buddy lists, and says how many. Scraps are left to refills.
 */
static size_t take_blocks(struct zone *zone, unsigned flags, struct page *pages[], size_t wanted)
{
    size_t count = 0;

    zone_lock(zone);
    while (wanted - count >= RUN_LEAST && has_long_run(zone, flags)) {
        unsigned order = RUN_ORDER;
        struct page *block = block_take(zone, flags, wanted - count, &order);

        if (!block)
            break;
        for (struct page *end = block + BIT(order); block < end; block += RUN_LEAST)
            for (size_t i = 0; i < RUN_LEAST; i++)
                pages[count++] = block + i;
    }
    zone_unlock(zone);
    return count;
}

/*
 * Up to `wanted` single pages, none of which is worth reclaiming memory for; says how many. The
 * caller gives each its kind, and clears its flags.
 */
size_t alloc_page_batch(struct page *pages[], size_t wanted, unsigned flags)
{
    struct zone *zone = zone_preferences[cpu_node()][0];
    bool may_hurry = zone_suits(zone, flags) && !load_once(&inject_armed_tasks);
    unsigned dirty = flags & ~ALLOC_ZERO;
    size_t count = 0;

    while (count < wanted) {
        size_t first = count;

        if (may_hurry && wanted - count >= RUN_LEAST)
            count += take_blocks(zone, flags, pages + count, wanted - count);
        if (may_hurry && count < wanted)
            count += take_listed(zone, flags, pages + count, wanted - count);
        for (size_t i = first; probes_are_watched() && i < count; i++)
            page_hand_out(pages[i]);
        COUNT_ADD(pgalloc, count - first);

        /* This refills the hart's list, or goes to another zone. */
        if (count == wanted || !(pages[count] = alloc_pages(0, dirty | ALLOC_SPARE)))
            break;
        count++;
    }
    if (flags & ALLOC_ZERO)
        zero_page_batch(pages, count);
    return count;
}

/* Adds consecutive pages to the hot end of this hart's list. */
static inline void give_listed(struct zone *zone, struct page *first, size_t count)
{
    struct pcp *pcp = &zone->pcp[cpu_id()];
    struct list *list = &pcp->pages[load_once(&page_block(first)->mobility)];

    spin_lock(&pcp->lock);
    for (struct page *page = first + count - 1; page >= first; page--) {
        store_once(&page->kind, PAGE_PCP);
        list_add_front(list, &page->link);
    }
    store_once(&pcp->count, pcp->count + count);
    spin_unlock(&pcp->lock);
    if (unlikely(load_once(&pcp->count) > zone->pcp_high))
        pcp_drain(zone, pcp, MAX(zone->pcp_batch, count));
}

struct run {
    struct page *first;
    size_t count;
};

/* Gives runs to the buddy lists ready merged, keeping a zone's lock while the zone stays. */
static void give_blocks(const struct run *runs, size_t count)
{
    for (size_t i = 0; i < count;) {
        struct zone *zone = page_zone(runs[i].first);

        zone_lock(zone);
        for (; i < count && page_zone(runs[i].first) == zone; i++)
            buddy_give_range(zone, runs[i].first, runs[i].count);
        zone_unlock(zone);
    }
}

/* Frees single pages, whatever their kind. A small batch, or a short run, stays with this hart. */
void free_page_batch(struct page *const pages[], size_t count)
{
    struct page *const *end = pages + count;
    struct run runs[RUNS_PER_HOLD];
    size_t found = 0;

    if (probes_are_watched()) {
        for (; pages < end; pages++) {
            (*pages)->kind = PAGE_KERNEL;
            (*pages)->count = 1;
            free_pages(*pages, 0);
        }
        return;
    }
    COUNT_ADD(pgfree, count);
    while (pages < end) {
        struct page *first = *pages, *page = first;
        struct page *const *stop = MIN(end, pages + left_in_pageblock(first));

        for (; pages < stop && *pages == page; pages++, page++)
            store_once(&page->kind, PAGE_TAIL);
        if (page < first + RUN_LEAST || count < 2 * RUN_LEAST)
            give_listed(page_zone(first), first, page - first);
        else
            runs[found++] = (struct run){first, page - first};
        if (found == RUNS_PER_HOLD || pages == end) {
            give_blocks(runs, found);
            found = 0;
        }
    }
}
