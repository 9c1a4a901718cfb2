/*
 * read, write and truncate, as copies to and from the page cache.
 *
 * The user's buffer may be an untouched mapping of the very page that is being copied, and the
 * fault would need that page's lock. So a copy holds only a reference, never the lock. That is
 * enough to keep the page from being evicted or moved; but write-back may clean it meanwhile, so a
 * write marks it dirty again afterwards.
 *
 * The bytes of the last page that lie past the end must read as zeros, although a mapping can
 * store there. They are cleared when the page is read or written, and whenever the end moves.
 */
#include "fs/fileio.h"

#include "lib/errno.h"
#include "lib/string.h"
#include "mm/fault/usercopy.h"

/* The most that can be copied at once: within one page of the file, and one of the buffer. */
static size_t piece_size(uint64_t offset, vaddr_t buffer, size_t size)
{
    return MIN(size, PAGE_SIZE - MAX(offset % PAGE_SIZE, buffer % PAGE_SIZE));
}

/* Copies `size` bytes out of one page. The caller wants `total` bytes from there on. */
static int read_piece(struct backing *backing, vaddr_t buffer, bool to_user, uint64_t offset,
                      size_t size, size_t total)
{
    struct page *page;
    int status = pagecache_get(backing, offset / PAGE_SIZE, &page), error = 0;

    if (status < 0)
        return status;
    if (status > 0)
        read_ahead(backing, page->index, DIV_UP(offset % PAGE_SIZE + total, PAGE_SIZE));

    const char *from = (char *)page_address(page) + offset % PAGE_SIZE;

    lru_note_read(page, offset % PAGE_SIZE == 0);
    if (to_user)
        error = copy_to_user(buffer, from, size);
    else
        memcpy((void *)buffer, from, size);
    page_put(page);
    return error;
}

static ssize_t read_into(struct backing *backing, vaddr_t buffer, bool to_user, size_t size,
                         uint64_t offset)
{
    uint64_t end = backing_size(backing);
    size_t done = 0;
    int error = 0;

    size = offset < end ? MIN(size, end - offset) : 0;
    while (done < size && !error) {
        size_t piece = piece_size(offset + done, buffer + done, size - done);

        error = read_piece(backing, buffer + done, to_user, offset + done, piece, size - done);
        if (!error)
            done += piece;
        if (done < size && !error)
            error = sched_pause_point_killable();
    }
    return done > 0 || error == -ENXIO ? (ssize_t)done : error; /* -ENXIO: it was just truncated */
}

ssize_t fileio_read(struct backing *backing, vaddr_t buffer, size_t size, uint64_t offset)
{
    return read_into(backing, buffer, true, size, offset);
}

ssize_t fileio_read_kernel(struct backing *backing, void *buffer, size_t size, uint64_t offset)
{
    return read_into(backing, (vaddr_t)buffer, false, size, offset);
}

/* Sets the size, and whether the bytes after it are about to be written. */
static void set_size(struct backing *backing, uint64_t size, bool growing)
{
    spin_lock(&backing->lock);
    store_once(&backing->size, size);
    backing->growing = growing;
    spin_unlock(&backing->lock);
}

/* Makes sure that the disk has room for a page, before it is changed. */
static int page_reserve(struct page *page)
{
    page_lock(page);

    int error = page_test(page, PAGE_DIRTY) ? 0 : writeback_reserve(page);

    page_unlock(page);
    return error;
}

static void page_mark_dirty(struct page *page)
{
    page_lock(page);
    writeback_mark_dirty(page);
    page_unlock(page);
}

/* Zeroes the last page from the end on. The disk must see that too, before the file grows again. */
static int clear_tail(struct backing *backing)
{
    uint64_t size = backing_size(backing);
    struct page *page;

    if (size % PAGE_SIZE == 0)
        return 0;

    int error = pagecache_get(backing, size / PAGE_SIZE, &page);

    if (error < 0)
        return error;
    pagecache_clear_tail(backing, page);
    error = page_reserve(page);
    if (!error)
        page_mark_dirty(page);
    page_put(page);
    return error == -ENOSPC ? 0 : error; /* the page is a hole, then, and has no rubbish */
}

/* The page to write to, with a reference. One that lies wholly past the end is made of zeros. */
static int page_to_write(struct backing *backing, uint32_t index, struct page **page)
{
    int status = pagecache_get(backing, index, page);

    while (status == -ENXIO || status == -EEXIST) {
        *page = pagecache_find(backing, index);
        if (*page) {
            /* A write that failed left it; or a reader has added it, and will remove it again. */
            page_lock(*page);
            status = (*page)->backing ? 0 : -EEXIST;
            page_unlock(*page);
            if (status)
                page_put(*page);
        } else if ((status = pagecache_add(backing, index, ALLOC_ZERO, page)) == 0) {
            page_set(*page, PAGE_VALID);
            page_unlock(*page);
        }
    }
    return MIN(status, 0);
}

/* Copies `size` bytes into one page. A full disk leaves the page as it was. */
static int write_piece(struct backing *backing, vaddr_t buffer, size_t size, uint64_t offset)
{
    uint64_t old_size = backing_size(backing);
    bool grows = offset + size > old_size;
    struct page *page;
    int error = page_to_write(backing, offset / PAGE_SIZE, &page);

    if (error)
        return error;
    if (grows)
        set_size(backing, old_size, true);
    error = page_reserve(page);
    if (!error)
        error = copy_from_user((char *)page_address(page) + offset % PAGE_SIZE, buffer, size);
    if (grows)
        set_size(backing, error ? old_size : offset + size, false);
    if (!error)
        page_mark_dirty(page);
    page_put(page);
    return error;
}

ssize_t fileio_write(struct backing *backing, vaddr_t buffer, size_t size, uint64_t offset)
{
    size_t done = 0;
    int error = size > 0 && offset > backing_size(backing) ? clear_tail(backing) : 0;

    while (done < size && !error) {
        size_t piece = piece_size(offset + done, buffer + done, size - done);

        error = write_piece(backing, buffer + done, piece, offset + done);
        if (!error)
            done += piece;
        if (backing->ops->throttle)
            backing->ops->throttle(backing);
        if (done < size && !error)
            error = sched_pause_point_killable();
    }
    return done > 0 ? (ssize_t)done : error;
}

int fileio_resize(struct backing *backing, uint64_t size)
{
    uint32_t pages = DIV_UP(size, PAGE_SIZE);
    bool grows = size > backing_size(backing);
    int error = grows ? clear_tail(backing) : 0;

    if (error)
        return error;

    /* In this order: once a page is out of the cache, no fault can map it again. */
    set_size(backing, size, false);
    pagecache_discard(backing, pages, UINT64_MAX);
    rmap_apply(backing, pages, UINT64_MAX, unmap_range);
    if (!grows)
        clear_tail(backing); /* if it cannot be had, it will be cleared when it is read */
    return 0;
}
