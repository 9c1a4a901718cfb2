/*
 * Eviction. A cluster of pages goes through a series of steps. A page that fails one goes back on
 * its list; a page that passes all is freed.
 *
 *     lock it, without waiting  -->  find a place for its contents  -->  unmap it
 *         -->  see that nobody else holds it  -->  write it, if dirty  -->  take it from its cache
 *
 * Nothing stops a process from faulting a page back in along the way. That only takes a reference,
 * which the last step sees.
 */
#include "mm/reclaim/evict.h"

#include "mm/pages/extra/lru.h"
#include "mm/pages/extra/swap.h"
#include "mm/reclaim/ptes.h"

static int writers; /* tasks that are waiting for a disk to take their victims */

/* Lets a busy victim stay in memory. */
static void victim_spare(struct page *page)
{
    if (page->slot && page_test(page, PAGE_DIRTY))
        swap_cache_leave(page);
    page_unlock(page);
    lru_put_back(page);
}

/* Keeps the victims that pass a test, and spares the others. */
void victims_filter(struct victims *victims, bool (*passes)(struct page *page, unsigned flags))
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
void victims_lock(struct victims *victims)
{
    int kept = 0;

    COUNT_ADD(pgscan, victims->count);
    for (int i = 0; i < victims->count; i++) {
        struct page *page = victims->pages[i];

        if (!page_try_lock(page))
            lru_put_back(page);
        else if (!page->backing)
            victim_spare(page);
        else
            victims->pages[kept++] = page;
    }
    victims->count = kept;
}

static bool has_somewhere_to_go(struct page *page, unsigned flags)
{
    if (page_test(page, PAGE_LOCKED))
        return false;
    if (page->kind == PAGE_ANON)
        return swap_cache_assign(page);
    if (!page_test(page, PAGE_DIRTY))
        return true;
    if (page->kind == PAGE_SHARED)
        return swap_has_room();
    return !(flags & (ALLOC_NO_FS | ALLOC_NO_IO));
}

/* Whether only we and its cache hold the page. */
static bool is_unused(struct page *page, unsigned flags)
{
    return page->kind == PAGE_ANON ? swap_cache_is_sole_user(page) : page_refs(page) == 2;
}

/* Takes a page from its cache, if it is still clean and unused. */
static bool leaves_its_cache(struct page *page, unsigned flags)
{
    if (page->kind == PAGE_ANON)
        return swap_cache_evict(page);

    /* Only a hint, so it needs no lock. Once the page has left, the backing may be gone. */
    uint32_t *evicted_end = &page->backing->evicted_end;

    if (page_test(page, PAGE_SEEN) && !page_test(page, PAGE_DIRTY) && is_unused(page, flags))
        store_once(evicted_end, MAX(load_once(evicted_end), page->index + 1));
    return pagecache_evict(page);
}

/* If not, only the compressed pool can take a dirty page. */
static bool goes_to_a_disk(const struct page *page)
{
    return page->kind == PAGE_FILE || swap_disk_is_usable();
}

/* Whether two dirty pages can go to the disk in one request. */
static bool page_follows(const struct page *page, const struct page *next)
{
    if (next->kind != page->kind || !page_test(next, PAGE_DIRTY))
        return false;
    if (!goes_to_a_disk(page))
        return false; /* a request fails as a whole, and the pool may refuse one page of many */
    if (page->kind == PAGE_ANON)
        return next->slot == page->slot + 1U;
    return next->backing == page->backing && next->index == page->index + 1;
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

/* Writes the dirty victims to swap, or to their files. */
static void victims_write(struct victims *victims)
{
    struct page **pages = victims->pages;

    for (int first = 0, end; first < victims->count; first = end) {
        end = first + 1;
        if (!page_test(pages[first], PAGE_DIRTY))
            continue;
        while (end < victims->count && page_follows(pages[end - 1], pages[end]))
            end++;

        int waiting = goes_to_a_disk(pages[first]) ? 1 : 0;

        atomic_add(&writers, waiting);
        if (pages[first]->kind == PAGE_ANON)
            write_to_swap(pages + first, end - first);
        else if (pages[first]->kind == PAGE_SHARED ||
                 !(victims->flags & (ALLOC_NO_FS | ALLOC_NO_IO)))
            writeback_pages(pages + first, end - first);
        atomic_add(&writers, -waiting);
    }
}

/* Whether pages may soon be free without any more scanning. */
bool victims_are_being_written(void)
{
    return load_once(&writers) > 0;
}

/* Frees the victims that are clean and unmapped already, spares the rest, and says how many went.
 */
size_t victims_drop_clean(struct victims *victims)
{
    victims_filter(victims, leaves_its_cache);
    for (int i = 0; i < victims->count; i++)
        page_unlock(victims->pages[i]);
    pages_put(victims->pages, victims->count);
    COUNT_ADD(pgsteal, victims->count);
    return victims->count;
}

/* Frees all the victims that can be evicted, spares the rest, and says how many went. */
size_t victims_evict(struct victims *victims)
{
    victims_filter(victims, has_somewhere_to_go);
    ptes_unmap(victims->pages, victims->count);
    victims_filter(victims, is_unused);
    victims_write(victims);
    return victims_drop_clean(victims);
}
