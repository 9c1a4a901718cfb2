/*
 * read, write and truncate, as copies to and from the page cache.
 *
 * The user's buffer may be an untouched mapping of the very page that is being copied, and the
 * fault would need that page's lock. So a copy holds only a reference, never the lock. That is
 * enough to keep the page from being evicted or moved; but write-back may clean it meanwhile, so a
 * write marks it dirty again afterwards.
 *
 * The bytes of the last page that lie past the end must read as zeros, although a mapping can
 * store there. They are cleared when the page is read, and whenever the end moves over them.
 */
#include "fs/fileio.h"

#include "lib/errno.h"
#include "lib/string.h"
#include "mm/fault/usercopy.h"
#include "mm/pages/extra/policy.h"
#include "mm/pages/pagecache.h"
#include "mm/pages/rmap.h"
#include "mm/pages/userpage.h"
#include "mm/pages/writeback.h"
#include "sched/task.h"

/* The most that can be copied at once: within one page of the file, and one of the buffer. */
static size_t piece_size(uint64_t offset, vaddr_t buffer, size_t size)
{
    return MIN(size, PAGE_SIZE - MAX(offset % PAGE_SIZE, buffer % PAGE_SIZE));
}

static int read_piece(struct object *object, vaddr_t buffer, bool to_user, uint64_t offset,
                      size_t size, size_t total)
{
    struct page *page;
    size_t pages_wanted = DIV_UP(offset % PAGE_SIZE + total, PAGE_SIZE);
    int error = pagecache_get(object, offset / PAGE_SIZE, MIN(pages_wanted, CLUSTER_PAGES), &page);

    if (error < 0)
        return error;

    const char *from = (char *)page_address(page) + offset % PAGE_SIZE;

    policy_note_read(page, offset % PAGE_SIZE == 0);
    if (to_user)
        error = copy_to_user(buffer, from, size);
    else
        memcpy((void *)buffer, from, size);
    page_put(page);
    return MIN(error, 0);
}

static ssize_t read_into(struct object *object, vaddr_t buffer, bool to_user, size_t size,
                         uint64_t offset)
{
    uint64_t end = object_size(object);
    size_t done = 0;
    int error = 0;

    size = offset < end ? MIN(size, end - offset) : 0;
    while (done < size && !error) {
        size_t piece = piece_size(offset + done, buffer + done, size - done);

        error = read_piece(object, buffer + done, to_user, offset + done, piece, size - done);
        done += error ? 0 : piece;
        if (done < size && !error)
            error = sched_pause_point_killable();
    }
    return done > 0 || error == -ENXIO ? (ssize_t)done : error; /* -ENXIO: it was just truncated */
}

ssize_t fileio_read(struct object *object, vaddr_t buffer, size_t size, uint64_t offset)
{
    return read_into(object, buffer, true, size, offset);
}

ssize_t fileio_read_kernel(struct object *object, void *buffer, size_t size, uint64_t offset)
{
    return read_into(object, (vaddr_t)buffer, false, size, offset);
}

static void set_size(struct object *object, uint64_t size)
{
    spin_lock(&object->lock);
    store_once(&object->size, size);
    spin_unlock(&object->lock);
}

/* Zeros the last page from the end on. The disk must see that too, before the file grows again. */
static int clear_tail(struct object *object)
{
    uint64_t size = object_size(object), used = size % PAGE_SIZE;
    struct page *page;

    if (used == 0)
        return 0;

    int error = pagecache_get(object, size / PAGE_SIZE, 1, &page);

    if (error < 0)
        return error;
    memset((char *)page_address(page) + used, 0, PAGE_SIZE - used);
    error = pagecache_make_dirty(object, page);
    page_put(page);
    return error == -ENOSPC ? 0 : error; /* the page is a hole, then, and has no rubbish */
}

static int write_piece(struct object *object, vaddr_t buffer, size_t size, uint64_t offset)
{
    uint32_t index = offset / PAGE_SIZE;
    struct page *page;
    int error = pagecache_get(object, index, 1, &page);

    if (error == -ENXIO)
        error = pagecache_get_new(object, index, &page);
    if (error < 0)
        return error;

    /* Find room first, so that a full disk leaves the page as it was. */
    page_lock(page);
    error = page_test(page, PAGE_DIRTY) ? 0 : object->ops->reserve(object, index);
    page_unlock(page);
    if (!error)
        error = copy_from_user((char *)page_address(page) + offset % PAGE_SIZE, buffer, size);
    if (!error) {
        if (offset + size > object_size(object))
            set_size(object, offset + size);
        page_lock(page);
        writeback_mark_dirty(page);
        page_unlock(page);
    }
    page_put(page);
    return error;
}

ssize_t fileio_write(struct object *object, vaddr_t buffer, size_t size, uint64_t offset)
{
    size_t done = 0;
    int error = size > 0 && offset > object_size(object) ? clear_tail(object) : 0;

    while (done < size && !error) {
        size_t piece = piece_size(offset + done, buffer + done, size - done);

        error = write_piece(object, buffer + done, piece, offset + done);
        done += error ? 0 : piece;
        writeback_throttle(object);
        if (done < size && !error)
            error = sched_pause_point_killable();
    }
    return done > 0 ? (ssize_t)done : error;
}

int fileio_resize(struct object *object, uint64_t size)
{
    uint32_t pages = DIV_UP(size, PAGE_SIZE);
    bool growing = size > object_size(object);
    int error = growing ? clear_tail(object) : 0;

    if (error)
        return error;

    /* In this order: once a page is out of the cache, no fault can map it again. */
    set_size(object, size);
    pagecache_discard_from(object, pages);
    rmap_unmap_from(object, pages);
    if (!growing)
        clear_tail(object); /* if it cannot be had, it will be cleared when it is read */
    return 0;
}
