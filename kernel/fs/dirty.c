/*
 * Files that may have dirty pages are on one list, so that sync need look at no others. The list
 * holds no reference; instead an inode is forgotten here before it is freed.
 */
#include "fs/dirty.h"

#include "mm/frames/zone.h"

static struct spinlock dirty_lock = SPINLOCK_INIT(RANK_DIRTY);
static struct list dirty_inodes = LIST_INIT(dirty_inodes);
static struct waitq syncers_done = WAITQ_INIT(syncers_done);

/* A page of this file has become dirty. */
void dirty_note(struct inode *inode)
{
    spin_lock(&dirty_lock);
    inode->dirtied = true;
    if (list_is_empty(&inode->dirty_link))
        list_add_front(&dirty_inodes, &inode->dirty_link);
    spin_unlock(&dirty_lock);
}

/*
 * Writes all that is dirty now, and gives the first error. An inode stays on the list while it is
 * written, so that a second sync waits for it too.
 */
int dirty_write_all(void)
{
    int first_error = 0;

    spin_lock(&dirty_lock);
    for (struct list *link = dirty_inodes.next; link != &dirty_inodes;) {
        struct inode *inode = container_of(link, struct inode, dirty_link);

        inode->syncers++;
        inode->dirtied = false;
        spin_unlock(&dirty_lock);

        int error = writeback_backing(&inode->backing);

        if (!first_error)
            first_error = error;
        sched_pause_point();
        spin_lock(&dirty_lock);
        link = link->next;
        inode->syncers--;
        if (inode->syncers == 0 && !inode->dirtied)
            list_remove(&inode->dirty_link);
        waitq_wake_all(&syncers_done);
    }
    spin_unlock(&dirty_lock);
    return first_error;
}

/* Once a fifth of RAM is dirty a writer waits for the disk, so that clean pages can be found. */
void dirty_throttle(void)
{
    if ((size_t)load_once(&writeback_dirty_pages) > zones_managed_pages() / 5)
        dirty_write_all();
}

/* The file has no pages left. When this returns, sync will not touch it. */
void dirty_forget(struct inode *inode)
{
    spin_lock(&dirty_lock);
    while (inode->syncers > 0)
        waitq_sleep(&syncers_done, &dirty_lock, "sync");
    list_remove(&inode->dirty_link);
    spin_unlock(&dirty_lock);
}

/* The same for an unused file, if reclaim has taken all its pages and it needs no wait. */
bool dirty_try_forget(struct inode *inode)
{
    spin_lock(&inode->backing.lock);
    spin_lock(&dirty_lock);

    bool idle = inode->backing.pages.count == 0 && inode->syncers == 0;

    if (idle)
        list_remove(&inode->dirty_link);
    spin_unlock(&dirty_lock);
    spin_unlock(&inode->backing.lock);
    return idle;
}
