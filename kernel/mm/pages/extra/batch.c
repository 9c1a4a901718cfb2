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

    batch_adopt_anon(pages, count);
    return count;
}

/*
 * Frees the first page, which has no reference left. Its neighbours were usually made with it, and
 * then they go with it. Says how many went in all.
 */
static NOINLINE size_t alike_release(struct page *const pages[], size_t most)
{
    struct page *first = pages[0];
    size_t count = lru_remove_alike(pages, most);

    if (unlikely(first->slot))
        swap_cache_remove(first);
    count_user_pages(first->kind, -count);
    if (first->kind == PAGE_ANON && first->anon_space)
        anon_space_put(first->anon_space, count);
    free_page_batch(pages, count);
    return count;
}

/* As refs_drop, but the caller has the barriers: one before them all, and one if this is true. */
static inline bool put_was_last(struct page *page)
{
    DEBUG_PROBE(PAGE_PUT, page, 1);
    return __atomic_fetch_sub(&page->refs, 1, __ATOMIC_RELAXED) <= 1;
}

/* Drops a reference to each page, up to the first that loses its last; and gives that one. */
static inline struct page *const *put_while_shared(struct page *const *pages,
                                                   struct page *const *end)
{
    for (; end - pages >= 16; pages += 16)
#pragma GCC unroll 16
        for (int i = 0; i < 16; i++)
            if (unlikely(put_was_last(pages[i])))
                return pages + i;
    while (pages < end && !put_was_last(*pages))
        pages++;
    return pages;
}

/* While the trace is on, each page goes the ordinary way, to be seen. */
bool batch_put_pages(struct page *const pages[], size_t count)
{
    struct page *const *end = pages + count;

    if (!ahead_enabled || count < 2 || load_once(&trace_enabled))
        return false;
    __atomic_thread_fence(__ATOMIC_RELEASE); /* or the next owner could miss what we did */
    while ((pages = put_while_shared(pages, end)) < end) {
        __atomic_thread_fence(__ATOMIC_ACQUIRE); /* or we could miss what the other owners did */
        pages += alike_release(pages, end - pages);
    }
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
