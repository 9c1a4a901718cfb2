/*
 * The contents of regular files. They live in the page cache, so this file is a go-between: the
 * first half serves the page cache from the disk, and the second serves system calls from the page
 * cache. No transfer holds fs_lock. The pages are busy, and that keeps truncation from freeing
 * their blocks meanwhile.
 */
#include "fs/regular.h"
#include "fs/blockcache.h"
#include "fs/dirty.h"
#include "fs/fileio.h"
#include "fs/fs.h"
#include "fs/inode.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "mm/pages/backing.h"

static struct inode *owner(struct backing *backing)
{
    return container_of(backing, struct inode, backing);
}

/* The block of a page that is to be written, whether or not it has been written before. */
static long block_to_write(struct disk_inode *disk, uint32_t index)
{
    return log_begin() < 0 ? -EIO : blockmap_reserve(disk, index);
}

/*
 * Returns the block that `map` gives for `index`, and cuts *count down to the number of pages
 * that lie in a row from there. A hole is a run of one.
 */
static long find_run(struct inode *inode, long (*map)(struct disk_inode *, uint32_t),
                     uint32_t index, int *count)
{
    int length = 1;

    fs_lock();
    long first = map(&inode->disk, index);
    while (first > 0 && length < *count && map(&inode->disk, index + length) == first + length)
        length++;
    fs_unlock();
    *count = length;
    return first;
}

static int pages_read(struct backing *backing, struct page *const pages[], int count)
{
    for (int done = 0, run; done < count; done += run) {
        run = count - done;

        long block = find_run(owner(backing), blockmap_get, pages[done]->index, &run);
        if (block == 0)
            memset(page_address(pages[done]), 0, PAGE_SIZE);
        else if (block < 0 || disk_read(root_disk, block, pages + done, run) < 0)
            return -EIO;
    }
    return 0;
}

/* Brings the size on the disk up to the page cache's. Only truncation lowers it. */
static void take_size(struct inode *inode)
{
    uint64_t size = backing_size(&inode->backing);

    inode->disk.size = MAX(inode->disk.size, size);
}

/* The size goes in first, so that no power cut leaves a written block past the end. */
static int mark_written(struct inode *inode, uint32_t index, int count)
{
    int error = fs_lock_to_change();

    if (!error && inode->disk.size < backing_size(&inode->backing)) {
        take_size(inode);
        error = itable_save(&inode->disk);
    }
    for (int i = 0; !error && i < count; i++)
        error = log_begin() < 0 ? -EIO : blockmap_mark_written(&inode->disk, index + i);
    fs_unlock();
    return error;
}

static int pages_write(struct backing *backing, struct page *const pages[], int count)
{
    for (int done = 0, run; done < count; done += run) {
        run = count - done;

        long block = find_run(owner(backing), block_to_write, pages[done]->index, &run);
        if (block < 0 || disk_write(root_disk, block, pages + done, run) < 0)
            return -EIO;
    }
    return mark_written(owner(backing), pages[0]->index, count);
}

/* This is also how a store through a mapping comes to change the file's time. */
static int page_reserve(struct backing *backing, uint32_t index)
{
    struct disk_inode *disk = &owner(backing)->disk;

    fs_lock();
    long block = block_to_write(disk, index);
    int error = block < 0 ? block : itable_save_modified(disk);
    fs_unlock();
    return error;
}

static void file_dirtied(struct backing *backing)
{
    dirty_note(owner(backing));
}

static void file_throttle(struct backing *backing)
{
    dirty_throttle();
}

/* Sets the file's time, if faulting ahead has let a mapping store to it with no fault. */
static void note_unseen_stores(struct backing *backing, bool last_chance)
{
    if (!load_once(&backing->stored_unseen))
        return;
    if (last_chance)
        store_once(&backing->stored_unseen, false);
    if (fs_lock_to_change() == 0)
        itable_save_modified(&owner(backing)->disk);
    fs_unlock();
}

static void backing_hold(struct backing *backing)
{
    inode_hold(owner(backing));
}

/* What the last mapping may have stored past the end goes with it. */
static void backing_drop(struct backing *backing)
{
    if (load_once(&backing->mapping_count) == 0) {
        struct page *last = pagecache_find(backing, backing_size(backing) / PAGE_SIZE);

        if (last && page_test(last, PAGE_DIRTY))
            pagecache_clear_tail(backing, last);
        if (last)
            page_put(last);
        note_unseen_stores(backing, true);
    }
    inode_put(owner(backing));
}

const struct backing_ops regular_backing_ops = {
    .read = pages_read,
    .write = pages_write,
    .reserve = page_reserve,
    .dirtied = file_dirtied,
    .throttle = file_throttle,
    .hold = backing_hold,
    .drop = backing_drop,
};

/* Saves the time and the size of a file that has changed, and perhaps grown. */
static int record_change(struct inode *inode)
{
    int error = fs_lock_to_change();

    if (!error) {
        take_size(inode);
        error = itable_save_modified(&inode->disk);
    }
    fs_unlock();
    return error;
}

int regular_sync(struct inode *inode)
{
    note_unseen_stores(&inode->backing, true);

    int error = writeback_backing(&inode->backing);

    return error ? error : fs_commit();
}

int regular_sync_mapping(struct backing *backing, bool durably)
{
    if (durably)
        return regular_sync(owner(backing));
    note_unseen_stores(backing, false);
    return 0;
}

int regular_truncate(struct inode *inode, uint64_t size)
{
    if (size > MAX_FILE_SIZE)
        return -EFBIG;

    int error = sleeplock_acquire_killable(&inode->write_lock);
    if (error)
        return error;
    error = fileio_resize(&inode->backing, size);
    if (!error) {
        fs_lock();
        error = blockmap_truncate(&inode->disk, size);
        if (!error)
            error = itable_save_modified(&inode->disk);
        fs_unlock();
    }
    sleeplock_release(&inode->write_lock);
    return error;
}

int regular_allocate(struct inode *inode, uint64_t start, uint64_t end)
{
    int error = end > MAX_FILE_SIZE ? -EFBIG : sleeplock_acquire_killable(&inode->write_lock);

    if (error)
        return error;
    for (uint32_t index = start / PAGE_SIZE; !error && index < blocks_for(end); index++) {
        error = page_reserve(&inode->backing, index);
        if (!error)
            error = sched_pause_point_killable();
    }
    if (!error && end > backing_size(&inode->backing))
        error = fileio_resize(&inode->backing, end);
    if (!error)
        error = record_change(inode);
    sleeplock_release(&inode->write_lock);
    return error;
}

static int regular_open(struct file *file)
{
    return file->flags & O_TRUNC ? regular_truncate(file->inode, 0) : 0;
}

static ssize_t regular_read(struct file *file, vaddr_t buffer, size_t count, uint64_t *offset)
{
    ssize_t done = fileio_read(&file->inode->backing, buffer, count, *offset);

    if (done > 0)
        *offset += done;
    return done;
}

/* The caller holds the inode's write_lock. */
static ssize_t write_at(struct inode *inode, vaddr_t buffer, size_t count, uint64_t offset)
{
    if (offset >= MAX_FILE_SIZE)
        return -EFBIG;

    ssize_t done =
        fileio_write(&inode->backing, buffer, MIN(count, MAX_FILE_SIZE - offset), offset);
    int error = done > 0 ? record_change(inode) : 0;
    return error ? error : done;
}

static ssize_t regular_write(struct file *file, vaddr_t buffer, size_t count, uint64_t *offset)
{
    struct inode *inode = file->inode;

    if (count == 0)
        return 0;

    int error = sleeplock_acquire_killable(&inode->write_lock);
    if (error)
        return error;
    uint64_t start = file->flags & O_APPEND ? backing_size(&inode->backing) : *offset;
    ssize_t done = write_at(inode, buffer, count, start);
    sleeplock_release(&inode->write_lock);
    if (done <= 0)
        return done;

    *offset = start + done;
    error = file->flags & O_DSYNC ? regular_sync(inode) : 0;
    return error ? error : done;
}

const struct file_ops regular_file_ops = {
    .seekable = true,
    .open = regular_open,
    .read = regular_read,
    .write = regular_write,
};
