/*
 * The page allocator. A request goes to this hart's own list, then to the buddy lists of each zone
 * in turn, and last to reclaim. The first page of the block that it gets is PAGE_KERNEL, and knows
 * the size. An owner may change the kind, and changes it back before freeing; so a free of anything
 * else is a bug, and is named.
 */
#include "arch/mmu.h"
#include "base/print.h"
#include "mm/frames/zone.h"

bool (*alloc_pressure_hook)(unsigned order, unsigned *flags, int attempt);

/* A block from the nearest zone that stays above this watermark without it; or NULL. */
static NOINLINE struct page *take_from_zones(unsigned order, unsigned flags, enum watermark mark)
{
    for (struct zone **next = zone_preferences[cpu_node()]; *next; next++) {
        struct zone *zone = *next;
        size_t floor = zone->watermarks[flags & ALLOC_HUGE ? WATERMARK_LOW : mark];
        struct page *page = NULL;
        if (!zone_suits(zone, flags))
            continue;
        if (mark == WATERMARK_MIN && (flags & ALLOC_RESERVE))
            floor = 0;
        else if (mark == WATERMARK_MIN && (flags & ALLOC_ATOMIC))
            floor /= 2;

        bool has_room = load_once(&zone->free_pages) >= floor + BIT(order);
        if (order == 0) {
            page = pcp_take(zone, flags);
            if (!page && has_room)
                page = pcp_refill(zone, flags, floor);
        } else if (has_room) {
            zone_lock(zone);
            page = buddy_take(zone, order, flags);
            zone_unlock(zone);
        }
        if (page) {
            COUNT_ADD(numa_miss, zone->node != cpu_node());
            return page;
        }
    }
    return NULL;
}

/* Tries again for as long as reclaim makes progress, and once more with every hart's pages. */
static NOINLINE struct page *take_under_pressure(unsigned order, unsigned flags)
{
    for (int attempt = 0; alloc_pressure_hook && alloc_pressure_hook(order, &flags, attempt);
         attempt++) {
        struct page *page = take_from_zones(order, flags, WATERMARK_MIN);
        if (page)
            return page;
    }
    pcp_drain_all();
    return take_from_zones(order, flags, WATERMARK_MIN);
}

/* The first of 2^order frames that are contiguous and aligned to their size, or NULL. */
struct page *alloc_pages(unsigned order, unsigned flags)
{
    struct zone *nearest = zone_preferences[cpu_node()][0];
    struct page *page = NULL;

    if (!(flags & ALLOC_ATOMIC))
        might_sleep();
    if (order > MAX_ORDER || inject_failure())
        return NULL;

    if (order == 0 && zone_suits(nearest, flags))
        page = pcp_take(nearest, flags);
    if (!page)
        page = take_from_zones(order, flags, WATERMARK_LOW);
    if (!page)
        page = take_under_pressure(order, flags);
    if (!page)
        return NULL;

    store_once(&page->kind, PAGE_KERNEL);
    page->count = BIT(order);
    COUNT_ADD(pgalloc, BIT(order));
    PROBE(PAGES_ALLOC, page, BIT(order));
    for (struct page *each = page; each < page + BIT(order); each++) {
        if ((flags & ALLOC_ZERO) && !(each->flags & PAGE_ZEROED))
            page_fill(page_address(each), 0);
        each->flags = 0;
    }
    return page;
}

/* Panics, saying why `page` is not the start of an allocated block of `count` pages. */
static NOINLINE NORETURN void report_bad_free(const struct page *page, size_t count)
{
    if (!page_is_valid(page))
        panic("wild free: %p is not a struct page", page);

    pfn_t pfn = page_to_pfn(page);
    DEBUG_PROBE(BAD_FREE, page_address(page), 0);
    if (page_is_free(page))
        panic("double free: frame %#lx is already free", pfn);
    if (page->kind == PAGE_KERNEL)
        panic("wrong size: frame %#lx starts %u pages, and is freed as %zu", pfn, page->count,
              count);
    panic("wild free: frame %#lx is not from alloc_pages (%s)", pfn, page_kind_name(page->kind));
}

/* Gives consecutive pages to the buddy lists. */
static NOINLINE void give_to_zone(struct page *page, size_t count)
{
    struct zone *zone = page_zone(page);

    zone_lock(zone);
    buddy_give_range(zone, page, count);
    zone_unlock(zone);
}

/* Frees a block of `size` bytes, as alloc_pages_exact gave it. Every free comes through here. */
void free_pages_exact(struct page *page, size_t size)
{
    size_t count = DIV_UP(size, PAGE_SIZE);

    if (!page_is_valid(page) || page->kind != PAGE_KERNEL || page->count != count)
        report_bad_free(page, count);
    COUNT_ADD(pgfree, count);
    PROBE(PAGES_FREE, page, count);
    if (SANITIZED && quarantine_takes_pages(page))
        return;
    if (count == 1)
        pcp_give(page);
    else
        give_to_zone(page, count);
}

/* Frees a block from alloc_pages. `order` is the one that it was allocated with. */
void free_pages(struct page *page, unsigned order)
{
    free_pages_exact(page, PAGE_SIZE << order);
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
        PROBE(PAGES_TRIM, page + count, page->count - count);
        give_to_zone(page + count, page->count - count);
        page->count = count;
    }
    return page;
}

/* One page, by its address, as in xv6; or NULL. It may sleep, and the contents are rubbish. */
void *kalloc(void)
{
    struct page *page = alloc_pages(0, ALLOC_SLEEP);

    return page ? page_address(page) : NULL;
}

/* Frees a page from kalloc. */
void kalloc_free(void *address)
{
    if (!IS_ALIGNED((vaddr_t)address, PAGE_SIZE))
        panic("wild free: %p is not the start of a page", address);
    free_pages(virt_to_page(address), 0);
}
