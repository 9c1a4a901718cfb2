/*
 * The buddy system's invariants, checked on the blocks that it has just touched, so that the
 * backtrace leads to the mistake. vmcheck checks them on all blocks.
 */
#include "check/buddies.h"

#include "base/print.h"
#include "mm/frames/zone.h"

static void check_aligned(const struct page *page, unsigned order, const char *what)
{
    if (!page_is_valid(page) || order > MAX_ORDER)
        panic("bad block: %s %p with order %u", what, page, order);
    if (!IS_ALIGNED(page_to_pfn(page), BIT(order)))
        panic("misaligned block: %s order %u at frame %#lx, which is no multiple of %lu", what,
              order, page_to_pfn(page), BIT(order));
}

static bool is_free_block(const struct page *page, unsigned order)
{
    return load_once(&page->kind) == PAGE_FREE && page->order == order;
}

/* `page` has just been given to its zone, which is still locked. Panics if a merge was left out. */
static void check_merged(const struct page *page)
{
    for (unsigned order = 0; order < MAX_ORDER; order++) {
        const struct page *lower = pfn_to_page(ALIGN_DOWN(page_to_pfn(page), BIT(order + 1)));
        const struct page *upper = lower + BIT(order);

        if (page_zone(lower) == page_zone(upper) && is_free_block(lower, order) &&
            is_free_block(upper, order))
            panic("unmerged buddies: buddy_give has left frames %#lx and %#lx side by side, both "
                  "free with order %u",
                  page_to_pfn(lower), page_to_pfn(upper), order);
    }
}

/* The same for a block that is about to be listed, and so does not look free yet. */
static void check_will_be_merged(const struct page *page, unsigned order)
{
    const struct page *lower = pfn_to_page(ALIGN_DOWN(page_to_pfn(page), BIT(order + 1)));
    const struct page *other = page == lower ? lower + BIT(order) : lower;

    if (order < MAX_ORDER && page_zone(other) == page_zone(page) && is_free_block(other, order))
        panic("unmerged buddies: frame %#lx is being freed with order %u, beside its buddy %#lx",
              page_to_pfn(page), order, page_to_pfn(other));
}

void buddies_event(int event, const void *subject, uint64_t amount)
{
    switch (event) {
    case PROBE_SPLIT:
        return check_aligned(subject, amount, "a split of");
    case PROBE_MERGE:
        return check_aligned(subject, amount, "a merge of two that are not buddies makes");
    case PROBE_PAGES_ALLOC:
        return check_aligned(subject, log2_up(amount), "alloc_pages gives");
    case PROBE_BLOCK_GIVE:
        check_aligned(subject, amount, "buddy_give frees");
        check_will_be_merged(subject, amount);
        return check_merged(subject);
    case PROBE_DRAIN:
        return check_merged(subject);
    }
}
