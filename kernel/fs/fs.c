/*
 * The file system, from the top:
 *
 *     sys/{file,fd,path,stat}.c     the system calls
 *     fdtable.c  path.c  file.c     descriptors and paths lead to open files, of any kind
 *     regular.c  names.c            open files on the disk: contents, and directories
 *     inode.c                       the inodes in memory, each with its pages in the page cache
 *     volume/                       the metadata on the disk, changed through a log
 *     blockcache.c                  its blocks in memory
 *
 * Changes gather in memory. They reach the disk on request, or through the flusher a few
 * seconds after the first of them.
 */
#include "fs/fs.h"
#include "base/print.h"
#include "fs/blockcache.h"
#include "fs/dirty.h"
#include "fs/file.h"
#include "fs/inode.h"
#include "lib/errno.h"
#include "mm/pages/backing.h"
#include "mm/slab/kmalloc.h"
#include "sched/task.h"

#define FLUSH_DELAY (3 * NS_PER_SEC)

static struct sleeplock lock = SLEEPLOCK_INIT(lock, RANK_FS);

static struct spinlock flusher_lock = SPINLOCK_INIT(RANK_WAIT);
static struct waitq flusher_queue = WAITQ_INIT(flusher_queue);
static bool flush_due;

static void flusher_wake(void)
{
    spin_lock(&flusher_lock);
    store_once(&flush_due, true);
    waitq_wake_all(&flusher_queue);
    spin_unlock(&flusher_lock);
}

void fs_lock(void)
{
    sleeplock_acquire(&lock);
}

int fs_lock_to_change(void)
{
    fs_lock();
    return disk_is_read_only(root_disk) ? -EROFS : log_begin();
}

/* Dirtying a page changes its file's time, so the log tells of changes to contents too. */
void fs_unlock(void)
{
    log_end();
    if (!log_is_empty() && !load_once(&flush_due))
        flusher_wake();
    sleeplock_release(&lock);
}

int fs_commit(void)
{
    fs_lock();
    int error = log_commit();
    fs_unlock();
    return error;
}

int fs_sync(void)
{
    int write_error = dirty_write_all();
    int commit_error = fs_commit();

    return write_error ? write_error : commit_error;
}

/* It sets no timer while nothing changes, so an idle machine stays asleep. */
static void flusher(void)
{
    for (;;) {
        spin_lock(&flusher_lock);
        while (!flush_due)
            waitq_sleep(&flusher_queue, &flusher_lock, "a change to files");
        store_once(&flush_due, false); /* so any later change gets a whole delay to complete */
        spin_unlock(&flusher_lock);

        sched_sleep(FLUSH_DELAY, "more changes to files");
        if (fs_sync() < 0 || load_once(&writeback_dirty_pages) > 0)
            flusher_wake();
    }
}

int fs_mount(struct disk *disk)
{
    if (!disk)
        return -ENODEV;

    void *log_memory = kmalloc(LOG_MEMORY, ALLOC_SLEEP);
    if (!log_memory || blockcache_init(disk) < 0)
        return -ENOMEM;
    if (disk_is_read_only(disk))
        kprintf("octavo: the root disk is read-only, so no file can be changed\n");
    file_init();

    fs_lock();
    int error = volume_open(disk_block_count(disk), log_memory);
    if (!error)
        error = inode_init();
    fs_unlock();
    if (!error)
        task_start_kernel_thread("flusher", flusher);
    return error;
}
