/*
 * Batch allocation. A page at a time, most of the cost of allocating goes into locks, and into
 * splits that the frees will undo. A caller that wants many pages gets them here under one lock:
 * what this hart's list has, and then whole blocks of the buddy system, cut into pages.
 */
#include "mm/frames/extra/batch.h"

#include "base/bootargs.h"
#include "mm/frames/zone.h"

#define LONG_RUN 32 /* pages that are worth taking a zone's lock for */

bool ahead_enabled = true;

void ahead_init(void)
{
    ahead_enabled = bootarg_switch("ahead", true);
}

/* Takes up to `wanted` pages off this hart's list, and says how many. */
static size_t take_listed(struct zone *zone, unsigned flags, struct page *pages[], size_t wanted)
{
    struct pcp *pcp = &zone->pcp[cpu_id()];
    struct list *list = &pcp->pages[mobility_of_request(flags)];
    size_t count = 0;

    spin_lock(&pcp->lock);
    for (; count < wanted && !list_is_empty(list); count++) {
        pages[count] = list_first(list, struct page, link);
        list_remove(&pages[count]->link);
    }
    store_once(&pcp->count, pcp->count - count);
    spin_unlock(&pcp->lock);
    return count;
}

/*
 * A block of at most `wanted` pages, and its order; or NULL at the low watermark. It is the
 * smallest that is free, so that scraps are used up. The zone is locked.
 */
static struct page *block_take(struct zone *zone, unsigned flags, size_t wanted, unsigned *order)
{
    struct list *lists = zone->free_lists[mobility_of_request(flags)];

    if (wanted == 0 || zone->free_pages < zone->watermarks[WATERMARK_LOW] + wanted)
        return NULL;
    *order = 0;
    while (BIT(*order + 1) <= wanted && *order < MAX_ORDER && list_is_empty(&lists[*order]))
        ++*order;
    return buddy_take(zone, *order, flags);
}

/* Adds up to `wanted` pages to a per-CPU list, a block at a time; says how many. Both are locked.
 */
size_t batch_refill(struct zone *zone, unsigned flags, struct list *list, size_t wanted)
{
    size_t count = 0;
    unsigned order;

    while (ahead_enabled) {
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

/* Takes up to `wanted` pages from the buddy lists, and says how many. */
static size_t take_blocks(struct zone *zone, unsigned flags, struct page *pages[], size_t wanted)
{
    size_t count = 0;
    unsigned order;

    zone_lock(zone);
    for (struct page *block; (block = block_take(zone, flags, wanted - count, &order));)
        for (size_t i = 0; i < BIT(order); i++)
            pages[count++] = block + i;
    zone_unlock(zone);
    return count;
}

/* Up to `wanted` single pages, none of which is worth reclaiming memory for; says how many. */
size_t alloc_page_batch(struct page *pages[], size_t wanted, unsigned flags)
{
    struct zone *zone = zone_preferences[cpu_node()][0];
    size_t count = 0;

    if (zone_suits(zone, flags) && !load_once(&inject_armed_tasks)) {
        count = take_listed(zone, flags, pages, wanted);
        if (wanted - count >= LONG_RUN / 4)
            count += take_blocks(zone, flags, pages + count, wanted - count);
        for (size_t i = 0; i < count; i++)
            page_hand_out(pages[i], flags);
        COUNT_ADD(pgalloc, count);
    }
    for (; count < wanted; count++) {
        pages[count] = alloc_pages(0, flags | ALLOC_SPARE);
        if (!pages[count])
            break;
    }
    return count;
}

/* Gives consecutive single pages of one zone to the buddy lists at once, ready merged. */
static void run_free(struct page *first, size_t count)
{
    struct zone *zone = page_zone(first);

    for (struct page *page = first; page < first + count; page++) {
        DEBUG_PROBE(PAGES_FREE, page, 1);
        store_once(&page->kind, PAGE_TAIL);
    }
    COUNT_ADD(pgfree, count);
    zone_lock(zone);
    buddy_give_range(zone, first, count);
    zone_unlock(zone);
}

/* Frees single pages. While the trace is on, each goes the ordinary way, to be seen. */
void free_page_batch(struct page *const pages[], size_t count)
{
    for (size_t first = 0, end; first < count; first = end) {
        end = first + 1;
        while (end < count && pages[end] == pages[end - 1] + 1)
            end++;
        if (end - first >= LONG_RUN && page_zone(pages[first]) == page_zone(pages[end - 1]) &&
            !load_once(&trace_enabled)) {
            run_free(pages[first], end - first);
        } else {
            for (size_t i = first; i < end; i++)
                free_pages(pages[i], 0);
        }
    }
}
