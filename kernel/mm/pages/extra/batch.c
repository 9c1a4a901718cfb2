/* What userpage.c and writeback.c do a page at a time, done for many under one hold of each lock.
 */
#include "mm/pages/extra/batch.h"

#include "mm/pages/extra/family.h"
#include "mm/pages/extra/lru.h"
#include "mm/pages/extra/swap.h"

/* Up to `wanted` pages as user_page_alloc gives them, if they need no reclaim; says how many. */
size_t batch_alloc_anon(struct page *pages[], size_t wanted, unsigned flags)
{
    size_t count = alloc_page_batch(pages, wanted, flags | ALLOC_MOVABLE);

    for (size_t i = 0; i < count; i++) {
        pages[i]->kind = PAGE_ANON;
        pages[i]->anon_space = NULL;
        pages[i]->refs = 1;
        pages[i]->slot = 0;
    }
    for (size_t i = 0; load_once(&trace_enabled) && i < count; i++)
        PROBE(PAGE_USE, pages[i], 0);
    COUNT_ADD(nr_anon_pages, count);
    return count;
}

/* Frees pages that have no references left. Neighbours usually have one kind and one owner. */
static void pages_release(struct page *const pages[], size_t count)
{
    lru_remove(pages, count);
    for (size_t first = 0, end = 0; first < count; first = end) {
        struct anon_space *space = pages[first]->anon_space;
        enum page_kind kind = pages[first]->kind;

        for (; end < count && pages[end]->kind == kind && pages[end]->anon_space == space; end++) {
            if (unlikely(pages[end]->slot))
                swap_cache_remove(pages[end]);
            pages[end]->kind = PAGE_KERNEL;
            pages[end]->count = 1;
        }
        count_user_pages(kind, first - end);
        if (kind == PAGE_ANON && space)
            anon_space_put(space, end - first);
    }
    free_page_batch(pages, count);
}

bool batch_put_pages(struct page *const pages[], size_t count)
{
    struct page *unused[CLUSTER_PAGES];
    size_t found = 0;

    if (!ahead_enabled || count < 2)
        return false;
    for (size_t i = 0; i < count; i++) {
        DEBUG_PROBE(PAGE_PUT, pages[i], 1);
        if (!refs_drop(&pages[i]->refs))
            continue;
        unused[found++] = pages[i];
        if (found == ARRAY_LEN(unused)) {
            pages_release(unused, found);
            found = 0;
        }
    }
    if (found > 0)
        pages_release(unused, found);
    return true;
}

/* Locks the dirty pages from `index` on, so that they go in one request; says how many. */
int batch_lock_dirty(struct backing *backing, uint32_t index, struct page *pages[], int most)
{
    int count = 0;

    for (; count < most; count++) {
        struct page *page = pagecache_find(backing, index + count);

        if (!page)
            break;

        bool locked = page_try_lock(page);

        if (!locked || page->backing != backing || !page_test(page, PAGE_DIRTY)) {
            if (locked)
                page_unlock(page);
            page_put(page);
            break;
        }
        pages[count] = page;
    }
    return count;
}
