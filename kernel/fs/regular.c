/*
 * The contents of regular files. They live in the page cache, so this file is a go-between: the
 * first half serves the page cache from the disk, and the second serves system calls from the page
 * cache. No transfer holds fs_lock. The pages are busy, and that keeps truncation from freeing
 * their blocks meanwhile.
 */
#include "fs/regular.h"
#include "fs/blockcache.h"
#include "fs/fileio.h"
#include "fs/fs.h"
#include "fs/inode.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "mm/pages/writeback.h"

static struct inode *owner(struct object *object)
{
    return container_of(object, struct inode, object);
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

static int pages_read(struct object *object, struct page *const pages[], int count)
{
    for (int done = 0, run; done < count; done += run) {
        run = count - done;

        long block = find_run(owner(object), blockmap_get, pages[done]->index, &run);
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
    uint64_t size = object_size(&inode->object);

    inode->disk.size = MAX(inode->disk.size, size);
}

/* The size goes in first, so that no power cut leaves a written block past the end. */
static int mark_written(struct inode *inode, uint32_t index, int count)
{
    int error = fs_lock_to_change();

    if (!error && inode->disk.size < object_size(&inode->object)) {
        take_size(inode);
        error = itable_save(&inode->disk);
    }
    for (int i = 0; !error && i < count; i++)
        error = log_begin() < 0 ? -EIO : blockmap_mark_written(&inode->disk, index + i);
    fs_unlock();
    return error;
}

static int pages_write(struct object *object, struct page *const pages[], int count)
{
    for (int done = 0, run; done < count; done += run) {
        run = count - done;

        long block = find_run(owner(object), block_to_write, pages[done]->index, &run);
        if (block < 0 || disk_write(root_disk, block, pages + done, run) < 0)
            return -EIO;
    }
    return mark_written(owner(object), pages[0]->index, count);
}

/* This is also how a store through a mapping comes to change the file's time. */
static int page_reserve(struct object *object, uint32_t index)
{
    struct disk_inode *disk = &owner(object)->disk;

    fs_lock();
    long block = block_to_write(disk, index);
    int error = block < 0 ? block : itable_save_modified(disk);
    fs_unlock();
    return error;
}

static void object_hold(struct object *object)
{
    inode_hold(owner(object));
}

static void object_drop(struct object *object)
{
    inode_put(owner(object));
}

const struct object_ops regular_object_ops = {
    .read = pages_read,
    .write = pages_write,
    .reserve = page_reserve,
    .hold = object_hold,
    .drop = object_drop,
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
    int error = writeback_object(&inode->object);

    return error ? error : fs_commit();
}

int regular_truncate(struct inode *inode, uint64_t size)
{
    if (size > MAX_FILE_SIZE)
        return -EFBIG;

    int error = sleeplock_acquire_killable(&inode->write_lock);
    if (error)
        return error;
    error = fileio_resize(&inode->object, size);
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
        error = page_reserve(&inode->object, index);
        if (!error)
            error = sched_pause_point_killable();
    }
    if (!error && end > object_size(&inode->object))
        error = fileio_resize(&inode->object, end);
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
    ssize_t done = fileio_read(&file->inode->object, buffer, count, *offset);

    if (done > 0)
        *offset += done;
    return done;
}

/* The caller holds the inode's write_lock. */
static ssize_t write_at(struct inode *inode, vaddr_t buffer, size_t count, uint64_t offset)
{
    if (offset >= MAX_FILE_SIZE)
        return -EFBIG;

    ssize_t done = fileio_write(&inode->object, buffer, MIN(count, MAX_FILE_SIZE - offset), offset);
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
    uint64_t start = file->flags & O_APPEND ? object_size(&inode->object) : *offset;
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
