/*
 * The page cache. Each page of a file, or of shared memory, is in RAM at most once, in its
 * object's radix tree. read, write, mmap and exec all use that one frame, so they always agree.
 *
 *     absent --> busy, being read --> valid <--> valid and dirty
 *        ^-------- on an error --'      '--> evicted or truncated: absent
 *
 * A page enters the cache before it is read, so a second task that wants it waits for the first
 * instead of reading it too. Only the holder of PAGE_BUSY removes a page, and that clears
 * page->object; so whoever locks a page checks that field before going on.
 *
 * A miss just after the previous one reads twice as far ahead, up to a cluster.
 */
#include "mm/pages/pagecache.h"

#include "lib/errno.h"
#include "lib/string.h"
#include "mm/frames/zone.h"
#include "mm/pages/extra/lru.h"
#include "mm/pages/userpage.h"
#include "mm/pages/writeback.h"
#include "mm/probe/counters.h"

static bool index_is_inside(const struct object *object, uint64_t index)
{
    return index * PAGE_SIZE < object_size(object);
}

/* The page if it is cached, valid and within the size; or NULL. The object is locked. */
struct page *pagecache_peek(struct object *object, uint64_t index)
{
    struct page *page = index_is_inside(object, index) ? radix_get(&object->pages, index) : NULL;

    return page && page_test(page, PAGE_VALID) ? page : NULL;
}

bool pagecache_has(struct object *object, uint64_t index)
{
    spin_lock(&object->lock);

    bool found = pagecache_peek(object, index);

    spin_unlock(&object->lock);
    return found;
}

/* The first cached page at or after *index, in any state, with a reference; or NULL. */
struct page *pagecache_find_next(struct object *object, uint32_t *index)
{
    spin_lock(&object->lock);

    struct page *page = radix_next(&object->pages, index);

    if (page)
        page_get(page);
    spin_unlock(&object->lock);
    return page;
}

static struct page *cache_find(struct object *object, uint32_t index)
{
    spin_lock(&object->lock);

    struct page *page = radix_get(&object->pages, index);

    if (page)
        page_get(page);
    spin_unlock(&object->lock);
    return page;
}

/* Caches a new page, busy and not valid. Gives -EEXIST if there is one, or -ENXIO past the end. */
static int cache_add(struct object *object, uint32_t index, unsigned flags, bool past_end_too,
                     struct page **result)
{
    struct page *page = user_page_alloc(object->kind, flags);
    int error;

    if (!page)
        return -ENOMEM;
    page->flags = PAGE_BUSY;
    page->index = index;
    spin_lock(&object->lock);
    if (!past_end_too && !index_is_inside(object, index))
        error = -ENXIO;
    else if (radix_get(&object->pages, index))
        error = -EEXIST;
    else if (!(error = radix_set(&object->pages, index, page)))
        page_get(page)->object = object;
    spin_unlock(&object->lock);
    if (error)
        page_put(page);
    else
        lru_add(&page, 1);
    *result = page;
    return error;
}

/* The object is locked, and the page is busy. The cache's reference is now the caller's. */
static void cache_remove_locked(struct object *object, struct page *page)
{
    radix_clear(&object->pages, page->index);
    store_once(&page->object, NULL);
}

static void cache_remove(struct object *object, struct page *page)
{
    spin_lock(&object->lock);
    cache_remove_locked(object, page);
    spin_unlock(&object->lock);
    page_put(page);
}

/* How many pages a miss at `index` should read. */
static int read_ahead_size(struct object *object, uint32_t index, uint32_t wanted)
{
    spin_lock(&object->lock);

    /* The last read may have stopped short, for lack of memory. */
    if (object->kind == PAGE_FILE && object->next_index - index <= object->read_ahead)
        wanted = MAX(wanted, MAX(2 * object->read_ahead, 4));

    uint32_t count = MIN(wanted, CLUSTER_PAGES);

    object->read_ahead = count;
    object->next_index = index + count;
    spin_unlock(&object->lock);
    return count;
}

/* A disk block holds rubbish after the end of its file. */
static void page_clear_past_end(const struct object *object, struct page *page)
{
    uint64_t size = object_size(object), used = size % PAGE_SIZE;

    if (page->index == size / PAGE_SIZE)
        memset((char *)page_address(page) + used, 0, PAGE_SIZE - used);
}

/*
 * A guess at whether a miss is for pages that were evicted too soon; their next use is then not
 * their first. Streaming through a file that can never fit in RAM does not count.
 */
static bool is_refault(const struct object *object, uint32_t index, int wanted)
{
    return object->kind == PAGE_FILE && index < load_once(&object->evicted_end) &&
           (wanted < CLUSTER_PAGES || object_size(object) / PAGE_SIZE < zones_managed_pages());
}

/* Reads up to `wanted` absent pages, and gives the first. Returns as pagecache_get does. */
static int cache_fill(struct object *object, uint32_t index, int wanted, struct page **result)
{
    struct page *pages[CLUSTER_PAGES];
    int count = 1, status = cache_add(object, index, ALLOC_SLEEP, false, &pages[0]);

    if (status < 0)
        return status;
    while (count < wanted && index_is_inside(object, (uint64_t)index + count) &&
           cache_add(object, index + count, ALLOC_SPARE, false, &pages[count]) == 0)
        count++;

    bool refault = is_refault(object, index, wanted);

    status = object->ops->read(object, pages, count);
    for (int i = 0; i < count; i++) {
        if (status < 0) {
            cache_remove(object, pages[i]);
        } else {
            page_clear_past_end(object, pages[i]);
            /* Without the lock, a fault could map it as code after a fence.i that came too soon. */
            spin_lock(&object->lock);
            page_set(pages[i], PAGE_VALID | (refault ? PAGE_SEEN : 0));
            spin_unlock(&object->lock);
        }
        page_unlock(pages[i]);
    }
    pages_put(pages + 1, count - 1);
    if (status < 0) {
        page_put(pages[0]);

        /* The fault may lie in a page that nobody asked for. */
        return count > 1 ? cache_fill(object, index, 1, result) : status;
    }
    COUNT_ADD(file_read, object->kind == PAGE_FILE ? count : 0);
    COUNT_ADD(file_refault, refault ? count : 0);
    *result = pages[0];
    return status == 0;
}

/*
 * Gives a valid page with a reference. If it has to be read, so are up to `wanted` from there on.
 * Returns 1 if that meant waiting for a disk, 0 if not, -ENXIO past the end, or another error.
 */
int pagecache_get(struct object *object, uint64_t index, uint32_t wanted, struct page **result)
{
    for (int waited = 0; index_is_inside(object, index); waited = 1) {
        struct page *page = cache_find(object, index);

        if (!page) {
            int status = cache_fill(object, index, read_ahead_size(object, index, wanted), result);

            if (status != -EEXIST)
                return status;
        } else if (page_test(page, PAGE_VALID)) {
            *result = page;
            return waited;
        } else {
            page_lock(page);
            page_unlock(page);
            page_put(page);
        }
    }
    return -ENXIO;
}

/* For the one writer of a file: a page of zeros that lies wholly past the end. */
int pagecache_get_new(struct object *object, uint32_t index, struct page **result)
{
    if ((*result = cache_find(object, index)))
        return 0; /* left by a write that failed */

    int error = cache_add(object, index, ALLOC_ZERO, true, result);

    if (!error) {
        page_set(*result, PAGE_VALID);
        page_unlock(*result);
    }
    return error;
}

/* Finds room on the disk for a page that is not busy, and marks it. -EAGAIN if it was removed. */
int pagecache_make_dirty(struct object *object, struct page *page)
{
    int error = 0;

    page_lock(page);
    if (page->object != object)
        error = -EAGAIN;
    else if (!page_test(page, PAGE_DIRTY))
        error = object->ops->reserve(object, page->index);
    if (!error)
        writeback_mark_dirty(page);
    page_unlock(page);
    return error;
}

/* Whether only the cache and the caller hold the page. New holders need the object's lock. */
static bool page_is_idle(const struct page *page)
{
    return page_refs(page) == 2;
}

/* Removes a busy page, if it is clean and nobody else holds it. */
bool pagecache_evict(struct page *page)
{
    struct object *object = page->object;

    spin_lock(&object->lock);

    bool evicted = page_is_idle(page) && !page_test(page, PAGE_DIRTY);

    if (evicted)
        cache_remove_locked(object, page);
    if (evicted && page_test(page, PAGE_SEEN))
        store_once(&object->evicted_end, MAX(object->evicted_end, page->index + 1));
    spin_unlock(&object->lock);
    if (evicted)
        page_put(page);
    return evicted;
}

/* Puts `heir`, which is busy, in the place of a busy page that nobody else holds. */
bool pagecache_replace(struct page *page, struct page *heir)
{
    struct object *object = page->object;

    spin_lock(&object->lock);

    bool replaced = page_is_idle(page);

    if (replaced) {
        memcpy(page_address(heir), page_address(page), PAGE_SIZE);
        page_set(heir, page_clear(page, PAGE_DIRTY) & (PAGE_DIRTY | PAGE_VALID));
        page_get(heir)->object = object;
        heir->index = page->index;
        radix_set(&object->pages, page->index, heir);
        page->object = NULL;
    }
    spin_unlock(&object->lock);
    if (replaced)
        page_put(page);
    return replaced;
}

/* Throws away the pages from `index` on, dirty or not. It does not unmap them. */
void pagecache_discard_from(struct object *object, uint32_t index)
{
    for (struct page *page; (page = pagecache_find_next(object, &index));) {
        page_lock(page);
        if (page->object == object) {
            writeback_cancel(page);
            cache_remove(object, page);
        }
        page_unlock(page);
        page_put(page);
    }
}

void pagecache_destroy(struct object *object)
{
    pagecache_discard_from(object, 0);
    writeback_forget(object);
}

bool pagecache_try_destroy(struct object *object)
{
    spin_lock(&object->lock);

    bool empty = object->pages.root == NULL;

    spin_unlock(&object->lock);
    return empty && writeback_try_forget(object);
}
