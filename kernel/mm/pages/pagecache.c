/*
 * The page cache. Each page of a file, or of shared memory, is in RAM at most once, in its
 * backing's radix tree. read, write, mmap and exec all use that one frame, so they always agree.
 *
 *     absent --> busy, being read --> valid <--> valid and dirty
 *        ^-------- on an error --'      '--> evicted or truncated: absent
 *
 * A page enters the cache before it is read, so a second task that wants it waits for the first
 * instead of reading it too. Only the holder of PAGE_BUSY removes a page, and that clears
 * page->backing; so whoever locks a page checks that field before going on.
 */
#include "lib/errno.h"
#include "lib/string.h"
#include "mm/pages/backing.h"

/* Sets up a backing of `size` bytes, with no page cached and no mapping. */
void backing_init(struct backing *backing, enum page_kind kind, const struct backing_ops *ops,
                  uint64_t size)
{
    *backing = (struct backing){.ops = ops, .kind = kind, .size = size};
    spin_init(&backing->lock, RANK_BACKING);
    sleeplock_init(&backing->mappings_lock, RANK_RMAP);
}

/* The cached page at `index`, in any state, with a reference; or NULL. */
struct page *pagecache_find(struct backing *backing, uint32_t index)
{
    spin_lock(&backing->lock);
    struct page *page = radix_get(&backing->pages, index);
    if (page)
        page_get(page);
    spin_unlock(&backing->lock);
    return page;
}

/* The same for the first page of a kind at or after *index, which it moves there. */
struct page *pagecache_find_next(struct backing *backing, uint32_t *index, enum radix_kind kind)
{
    spin_lock(&backing->lock);
    struct page *page = radix_next(&backing->pages, index, kind);
    if (page)
        page_get(page);
    spin_unlock(&backing->lock);
    return page;
}

/* Caches a new page, busy and not valid, and gives it with a reference. -EEXIST if there is one. */
int pagecache_add(struct backing *backing, uint32_t index, unsigned flags, struct page **result)
{
    struct page *page = user_page_alloc(backing->kind, flags);
    int error = -EEXIST;

    if (!page)
        return -ENOMEM;
    page->flags = PAGE_BUSY;
    page->index = index;
    list_init(&page->link);
    spin_lock(&backing->lock);
    if (!radix_get(&backing->pages, index))
        error = radix_set(&backing->pages, index, page);
    if (!error) {
        page->backing = backing;
        lru_add_cached(page_get(page)); /* that reference is the cache's */
    }
    spin_unlock(&backing->lock);
    if (error)
        page_put(page);
    *result = page;
    return error;
}

/* Takes a busy page out of the cache, whose lock is held. The caller has a reference. */
static void page_uncache(struct page *page)
{
    radix_clear(&page->backing->pages, page->index);
    store_once(&page->backing, NULL);
    page_put(page);
}

/* Does so whether or not the page is dirty, or in use. */
static void pagecache_remove(struct backing *backing, struct page *page)
{
    writeback_cancel(page);
    spin_lock(&backing->lock);
    page_uncache(page);
    spin_unlock(&backing->lock);
}

/* Does so only if it is clean, and nobody else holds it. A new holder needs the cache's lock. */
bool pagecache_evict(struct page *page)
{
    struct backing *backing = page->backing;

    spin_lock(&backing->lock);
    bool idle = page_refs(page) == 2 && !page_test(page, PAGE_DIRTY);
    if (idle)
        page_uncache(page);
    spin_unlock(&backing->lock);
    return idle;
}

/* If this is the last page, zeroes what lies past the end: the disk's rubbish, or a stray store. */
void pagecache_clear_tail(struct backing *backing, struct page *page)
{
    spin_lock(&backing->lock);
    size_t used = backing->size % PAGE_SIZE;
    if (page->index == backing->size / PAGE_SIZE &&
        !(backing->growing && page_test(page, PAGE_VALID)))
        memset((char *)page_address(page) + used, 0, PAGE_SIZE - used);
    spin_unlock(&backing->lock);
}

/*
 * Reads consecutive pages from pagecache_add, and unlocks them. Gives 1 if that meant waiting for
 * a disk, or 0. On an error, -ENXIO if they lie past the end, they leave the cache again.
 */
int pagecache_read(struct backing *backing, struct page *const pages[], int count)
{
    /* Truncation may have gone by just before they were added. From now on it will find them. */
    bool inside = backing_covers(backing, pages[count - 1]->index);
    int status = inside ? backing->ops->read(backing, pages, count) : -ENXIO;
    for (int i = 0; i < count; i++) {
        if (status < 0) {
            pagecache_remove(backing, pages[i]);
        } else {
            pagecache_clear_tail(backing, pages[i]);
            page_set(pages[i], PAGE_VALID);
            COUNT_ADD(file_read, backing->kind == PAGE_FILE);
        }
        page_unlock(pages[i]);
    }
    return status < 0 ? status : !status;
}

/* Gives a valid page with a reference, reading it if need be. Returns as pagecache_read does. */
int pagecache_get(struct backing *backing, uint64_t index, struct page **result)
{
    for (int waited = 0; backing_covers(backing, index); waited = 1) {
        struct page *page = *result = pagecache_find(backing, index);
        if (page && page_test(page, PAGE_VALID))
            return waited;
        if (page) {
            page_lock(page); /* somebody else is reading it */
            page_unlock(page);
            page_put(page);
            continue;
        }

        int status = pagecache_add(backing, index, ALLOC_SLEEP, result);
        if (status == 0) {
            status = pagecache_read(backing, result, 1);
            if (status < 0)
                page_put(*result);
        }
        if (status != -EEXIST)
            return status;
    }
    return -ENXIO;
}

/* Throws away the pages from `first` up to `end`, dirty or not. It does not unmap them. */
void pagecache_discard(struct backing *backing, uint32_t first, uint64_t end)
{
    while (first < end) {
        struct page *page = pagecache_find_next(backing, &first, RADIX_ANY);
        if (!page)
            return;
        page_lock(page);
        if (page->backing == backing && first < end)
            pagecache_remove(backing, page);
        page_unlock(page);
        page_put(page);
        sched_pause_point();
    }
}
