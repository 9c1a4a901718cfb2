/*
 * The page allocator's front door. A request goes as far down this list as it has to:
 *
 *   1. this hart's own list, for a single page
 *   2. any zone that is above its low watermark, nearest first
 *   3. any zone above the floor that the flags allow, once the pressure hook has woken kswapd
 *   4. the same again, for as long as the hook makes progress by reclaim or compaction
 *   5. the same once more, after draining every hart's lists
 *
 * An allocated block's first page is PAGE_KERNEL and knows the size. An owner may change the
 * kind, and changes it back before freeing; so a free of anything else is a bug, and is named.
 */
#include "mm/frames/alloc.h"

#include "arch/mmu.h"
#include "base/print.h"
#include "check/poison.h"
#include "inspect/trace.h"
#include "mm/frames/buddy.h"
#include "mm/frames/pcp.h"
#include "mm/probe/counters.h"
#include "mm/probe/extra/inject.h"

#define LONG_RUN 32 /* pages that are worth taking a zone's lock for */

bool (*alloc_pressure_hook)(unsigned order, unsigned *flags, int attempt);

static inline enum mobility mobility_for(unsigned flags)
{
    return flags & ALLOC_MOVABLE ? MOVABLE : UNMOVABLE;
}

/* How many pages a request must leave in a zone. */
static size_t zone_floor(const struct zone *zone, unsigned flags, enum watermark mark)
{
    if (mark != WATERMARK_MIN)
        return zone->watermarks[mark];
    if (flags & ALLOC_RESERVE)
        return 0;
    if (flags & ALLOC_HUGE)
        return zone->watermarks[WATERMARK_LOW];
    return zone->watermarks[mark] / (flags & ALLOC_ATOMIC ? 2 : 1);
}

static struct page *zone_take(struct zone *zone, unsigned order, unsigned flags, size_t floor)
{
    enum mobility mobility = mobility_for(flags);
    struct page *page = order == 0 ? pcp_take(&zone->pcp[cpu_id()], mobility) : NULL;

    if (page || load_once(&zone->free_pages) < floor + BIT(order))
        return page;
    if (order == 0)
        return pcp_refill(zone, mobility, floor);
    zone_lock(zone);
    page = buddy_take(zone, order, mobility);
    zone_unlock(zone);
    return page;
}

static struct page *zones_take(unsigned order, unsigned flags, enum watermark mark)
{
    for (struct zone **next = zone_preferences[cpu_node()], *zone; (zone = *next); next++) {
        if ((flags & ALLOC_DMA32) && !zone->is_dma32)
            continue;

        struct page *page = zone_take(zone, order, flags, zone_floor(zone, flags, mark));

        if (page) {
            COUNT_ADD(numa_miss, zone->node != cpu_node());
            return page;
        }
    }
    return NULL;
}

static struct page *block_find(unsigned order, unsigned flags)
{
    if (order > MAX_ORDER)
        return NULL;

    struct page *page = zones_take(order, flags, WATERMARK_LOW);

    for (int attempt = 0; !page; attempt++) {
        if (!alloc_pressure_hook || !alloc_pressure_hook(order, &flags, attempt)) {
            pcp_drain_all();
            return zones_take(order, flags, WATERMARK_MIN);
        }
        page = zones_take(order, flags, WATERMARK_MIN);
    }
    return page;
}

static inline void block_hand_out(struct page *page, unsigned order, const void *site)
{
    store_once(&page->kind, PAGE_KERNEL);
    page->count = BIT(order);
    COUNT_ADD(pgalloc, BIT(order));
    if (DEBUG)
        poison_pages_taken(page, BIT(order), site);
}

static NOINLINE struct page *page_zero(struct page *page)
{
    page_fill(page_address(page), 0);
    return page;
}

static NOINLINE struct page *block_alloc(unsigned order, unsigned flags, const void *site)
{
    struct page *page = inject_failure() ? NULL : block_find(order, flags);

    if (!page)
        return NULL;
    block_hand_out(page, order, site);
    trace("alloc_pages", page_to_pfn(page), order);
    for (size_t i = 0; (flags & ALLOC_ZERO) && i < BIT(order); i++)
        page_zero(page + i);
    return page;
}

/* Whether this hart's list may serve it, with nobody looking on. */
static inline bool request_is_plain(unsigned order, unsigned flags)
{
    return likely(order == 0 && !(flags & ALLOC_DMA32) && !trace_is_on() && !inject_is_armed());
}

/* The first of 2^order frames that are contiguous and aligned to their size, or NULL. */
struct page *alloc_pages(unsigned order, unsigned flags)
{
    if (!(flags & ALLOC_ATOMIC))
        might_sleep();

    struct page *page =
        request_is_plain(order, flags) ? pcp_take(this_cpu()->pcp, mobility_for(flags)) : NULL;

    if (unlikely(!page))
        return block_alloc(order, flags, CALLER());
    block_hand_out(page, 0, CALLER());
    return (flags & ALLOC_ZERO) && !page->zeroed ? page_zero(page) : page;
}

/*
 * Up to `wanted` single pages; says how many. Only the first is worth reclaiming memory for. After
 * each that comes the usual way, the rest of this hart's list is taken under one lock.
 */
size_t alloc_page_batch(struct page *pages[], size_t wanted, unsigned flags)
{
    struct page **next = pages, **end = pages + wanted;

    for (; next < end && (*next = alloc_pages(0, flags)); flags |= ALLOC_SPARE) {
        if (++next == end || !request_is_plain(0, flags))
            continue;
        for (size_t taken = pcp_take_many(mobility_for(flags), next, end - next); taken > 0;
             taken--) {
            block_hand_out(*next, 0, CALLER());
            if (flags & ALLOC_ZERO)
                page_fill(page_address(*next), 0);
            next++;
        }
    }
    return next - pages;
}

/* For compaction: a page whose use breaks up no free pageblock. It ignores the watermarks. */
struct page *alloc_page_in_hole(struct zone *zone)
{
    zone_lock(zone);

    struct page *page = buddy_take_hole(zone);

    zone_unlock(zone);
    if (page) {
        block_hand_out(page, 0, CALLER());
        trace("alloc_pages", page_to_pfn(page), 0);
    }
    return page;
}

static NOINLINE NORETURN void report_bad_free(const struct page *page, size_t count)
{
    if (!page_is_valid(page))
        panic("wild free: %p is not a struct page", page);

    pfn_t pfn = page_to_pfn(page);

    if (DEBUG)
        poison_report_page(page);
    if (page_is_free(page))
        panic("double free: frame %#lx is already free", pfn);
    if (page->kind == PAGE_KERNEL)
        panic("wrong size: frame %#lx starts %u pages, and is freed as %zu", pfn, page->count,
              count);
    panic("wild free: frame %#lx is not from alloc_pages (%s)", pfn, page_kind_name(page->kind));
}

static inline void block_take_back(struct page *page, size_t count, const void *site)
{
    if (unlikely(!page_is_valid(page) || page->kind != PAGE_KERNEL || page->count != count))
        report_bad_free(page, count);
    COUNT_ADD(pgfree, count);
    if (DEBUG)
        poison_pages_freed(page, count, site);
}

static void range_give(struct page *page, size_t count)
{
    struct zone *zone = page_zone(page);

    zone_lock(zone);
    buddy_give_range(zone, page, count);
    zone_unlock(zone);
}

static NOINLINE void block_free(struct page *page, size_t count, bool hot, const void *site)
{
    block_take_back(page, count, site);
    trace("free_pages", page_to_pfn(page), log2_up(count));
    if (count == 1)
        pcp_give(page, hot, false);
    else
        range_give(page, count);
}

/* `order` is the one that the block was allocated with. */
void free_pages(struct page *page, unsigned order)
{
    if (unlikely(order > 0) || trace_is_on()) {
        block_free(page, BIT(order), true, CALLER());
    } else {
        block_take_back(page, 1, CALLER());
        pcp_give(page, true, false);
    }
}

/* For a page that has not been touched lately. It will be the last to be used again. */
void free_page_cold(struct page *page)
{
    block_free(page, 1, false, CALLER());
}

/* For a page that holds only zeros, such as an empty table. ALLOC_ZERO may then have no work. */
void free_page_zeroed(struct page *page)
{
    block_take_back(page, 1, CALLER());
    trace("free_pages", page_to_pfn(page), 0);
    pcp_give(page, true, !DEBUG); /* the debug build has just poisoned it */
}

/* Frees single pages. A long run of neighbours goes to the buddy lists at once, ready merged. */
void free_page_batch(struct page *const pages[], size_t count)
{
    for (size_t first = 0, end; first < count; first = end) {
        for (end = first + 1; end < count && pages[end] == pages[end - 1] + 1;)
            end++;
        if (end - first < LONG_RUN || page_zone(pages[first]) != page_zone(pages[end - 1]) ||
            trace_is_on()) {
            for (size_t i = first; i < end; i++)
                free_pages(pages[i], 0);
            continue;
        }
        for (struct page *page = pages[first]; page < pages[first] + (end - first); page++) {
            block_take_back(page, 1, CALLER());
            store_once(&page->kind, PAGE_TAIL);
        }
        range_give(pages[first], end - first);
    }
}

/* Just enough contiguous pages for `size` bytes: the rest of the block is freed again. */
struct page *alloc_pages_exact(size_t size, unsigned flags)
{
    if (size == 0 || size > PAGE_SIZE << MAX_ORDER)
        return NULL;

    size_t count = DIV_UP(size, PAGE_SIZE);
    struct page *page = alloc_pages(log2_up(count), flags);

    if (page && page->count > count) {
        COUNT_ADD(pgfree, page->count - count);
        range_give(page + count, page->count - count);
        page->count = count;
    }
    if (DEBUG && page)
        poison_pages_credit(page, CALLER());
    return page;
}

void free_pages_exact(struct page *page, size_t size)
{
    free_pages_from(page, size, CALLER());
}

/* For kfree and the like, so that reports name their caller. */
void free_pages_from(struct page *page, size_t size, const void *site)
{
    block_free(page, DIV_UP(size, PAGE_SIZE), true, site);
}

/* One page, by its address. It may sleep, and the contents are rubbish. */
void *kalloc(void)
{
    struct page *page = alloc_pages(0, ALLOC_SLEEP);

    if (DEBUG && page)
        poison_pages_credit(page, CALLER());
    return page ? page_address(page) : NULL;
}

void kalloc_free(void *address)
{
    if (!IS_ALIGNED((vaddr_t)address, PAGE_SIZE))
        panic("wild free: %p is not the start of a page", address);
    block_free(virt_to_page(address), 1, true, CALLER());
}
