/*
 * Write-back. A dirty page is newer than the disk. The hardware's D bit would have to be gathered
 * from every entry, so the kernel keeps a rule instead:
 *
 *     if any entry lets a cached page be written, the page is dirty.
 *
 * The first store faults and marks the page. Writing it back clears the mark and takes the right
 * away again, so a later store is noticed too. The page is busy meanwhile, which keeps a fault
 * from granting the right between those two steps.
 *
 * Files that may have dirty pages are on one list, for sync. The list holds no reference; instead
 * an owner calls writeback_forget before it frees its object.
 */
#include "mm/pages/writeback.h"

#include "mm/frames/zone.h"
#include "mm/pages/pagecache.h"
#include "mm/pages/rmap.h"
#include "mm/pages/userpage.h"
#include "mm/probe/counters.h"
#include "sched/sched.h"

long writeback_dirty_pages;

static struct spinlock dirty_lock = SPINLOCK_INIT(RANK_DIRTY);
static struct list dirty_objects = LIST_INIT(dirty_objects);
static struct waitq syncers_done = WAITQ_INIT(syncers_done);

/* The page is busy, and in its cache. */
void writeback_mark_dirty(struct page *page)
{
    struct object *object = page->object;

    if ((page_set(page, PAGE_DIRTY) & PAGE_DIRTY) || page->kind != PAGE_FILE)
        return;
    atomic_add(&writeback_dirty_pages, 1);
    spin_lock(&dirty_lock);
    object->dirtied = true;
    if (list_is_empty(&object->dirty_link))
        list_add_front(&dirty_objects, &object->dirty_link);
    spin_unlock(&dirty_lock);
}

/* Marks a busy page clean without writing it. */
void writeback_cancel(struct page *page)
{
    if ((page_clear(page, PAGE_DIRTY) & PAGE_DIRTY) && page->kind == PAGE_FILE)
        atomic_add(&writeback_dirty_pages, -1);
}

/* Writes busy, dirty pages of one object, with consecutive indices. An error leaves them dirty. */
int writeback_pages(struct page *const pages[], int count)
{
    struct object *object = pages[0]->object;

    for (int i = 0; i < count; i++)
        writeback_cancel(pages[i]);
    rmap_write_protect(pages, count);

    int error = object->ops->write(object, pages, count);

    for (int i = 0; error && i < count; i++)
        writeback_mark_dirty(pages[i]);
    if (!error && object->kind == PAGE_FILE)
        COUNT_ADD(file_write, count);
    return error;
}

/*
 * Locks the next run of dirty pages at or after *index, and moves *index past it. On the way it
 * waits for every busy page, since that may be a write that somebody else began.
 */
static int gather_dirty(struct object *object, uint32_t *index, struct page *pages[])
{
    int count = 0;

    for (struct page *page; count < CLUSTER_PAGES && (page = pagecache_find_next(object, index));) {
        bool follows = count == 0 || *index == pages[count - 1]->index + 1;

        if (!follows || (count > 0 && !page_try_lock(page))) {
            page_put(page);
            break;
        }
        if (count == 0)
            page_lock(page);
        *index += page->object == object; /* if not, compaction may have left an heir there */
        if (page->object == object && page_test(page, PAGE_DIRTY)) {
            pages[count++] = page;
        } else {
            page_unlock(page);
            page_put(page);
        }
    }
    return count;
}

int writeback_object(struct object *object)
{
    struct page *pages[CLUSTER_PAGES];
    uint32_t index = 0;
    int first_error = 0;

    for (int count; (count = gather_dirty(object, &index, pages)) > 0;) {
        int error = writeback_pages(pages, count);

        first_error = first_error ? first_error : error;
        for (int i = 0; i < count; i++)
            page_unlock(pages[i]);
        pages_put(pages, count);
    }
    return first_error;
}

/* An object stays on the list while it is written, so that a second sync waits for it too. */
int writeback_all(void)
{
    int first_error = 0;

    spin_lock(&dirty_lock);
    for (struct list *link = dirty_objects.next; link != &dirty_objects;) {
        struct object *object = container_of(link, struct object, dirty_link);

        object->syncers++;
        object->dirtied = false;
        spin_unlock(&dirty_lock);

        int error = writeback_object(object);

        first_error = first_error ? first_error : error;
        spin_lock(&dirty_lock);
        link = link->next;
        if (--object->syncers == 0 && !object->dirtied)
            list_remove(&object->dirty_link);
        waitq_wake_all(&syncers_done);
    }
    spin_unlock(&dirty_lock);
    return first_error;
}

/* The object has no pages left. When this returns, sync will not touch it. */
void writeback_forget(struct object *object)
{
    spin_lock(&dirty_lock);
    while (object->syncers > 0)
        waitq_sleep(&syncers_done, &dirty_lock, "sync");
    list_remove(&object->dirty_link);
    spin_unlock(&dirty_lock);
}

/* The same, if it needs no wait. */
bool writeback_try_forget(struct object *object)
{
    spin_lock(&dirty_lock);

    bool idle = object->syncers == 0;

    if (idle)
        list_remove(&object->dirty_link);
    spin_unlock(&dirty_lock);
    return idle;
}

/*
 * Called after dirtying a page, with none busy. Once a fifth of RAM is dirty the writer has to
 * wait for the disk, so that reclaim can always find clean ones.
 */
void writeback_throttle(struct object *object)
{
    if (object->kind == PAGE_FILE &&
        (size_t)load_once(&writeback_dirty_pages) > zones_managed_pages() / 5)
        writeback_all();
}
