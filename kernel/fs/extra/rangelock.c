/*
 * Advisory locks. Each inode has an unordered list of them, in which one owner's never overlap.
 * It also has a list of waiters. A change wakes the first that nothing is in the way of any more,
 * and that one wakes the next when it has had its turn. A cycle of waiters is not detected, but a
 * signal ends the wait.
 */
#include "fs/extra/rangelock.h"
#include "fs/inode.h"
#include "lib/errno.h"
#include "mm/slab/kmalloc.h"

#define MAX_LOCKS 4096 /* in all; bounds both their memory and the time to search them */

struct rangelock {
    struct list link;
    struct range range;
};

struct waiter {
    struct list link;
    const struct range *wanted;
    struct waitq queue;
};

static struct spinlock lock = SPINLOCK_INIT(RANK_FS_CACHE); /* guards all the lists, and these */
static int lock_count;

static bool overlap(const struct range *a, const struct range *b)
{
    return a->first <= b->last && b->first <= a->last;
}

static const struct range *find_conflict(struct inode *inode, const struct range *wanted)
{
    if (wanted->type == RANGE_UNLOCKED)
        return NULL;
    list_for_each(held, &inode->range_locks, struct rangelock, link) {
        if (held->range.owner != wanted->owner && overlap(&held->range, wanted) &&
            (held->range.type == RANGE_EXCLUSIVE || wanted->type == RANGE_EXCLUSIVE))
            return &held->range;
    }
    return NULL;
}

static void wake_next(struct inode *inode)
{
    list_for_each(waiter, &inode->range_waiters, struct waiter, link) {
        if (!find_conflict(inode, waiter->wanted)) {
            waitq_wake_one(&waiter->queue);
            return;
        }
    }
}

/* Waits until nothing is in the way of `wanted`. The caller must call wake_next afterwards. */
static int wait_for_range(struct inode *inode, const struct range *wanted)
{
    struct waiter self = {.wanted = wanted, .queue = WAITQ_INIT(self.queue)};
    int error = 0;

    list_add_back(&inode->range_waiters, &self.link);
    while (!error && find_conflict(inode, wanted))
        error = waitq_wait(&self.queue, &lock, "file lock", WAIT_INTERRUPTIBLE, FOREVER);
    list_remove(&self.link);
    return error;
}

/* Uses up *spare. */
static void add_lock(struct inode *inode, struct rangelock **spare, struct range range)
{
    (*spare)->range = range;
    list_add_front(&inode->range_locks, &(*spare)->link);
    *spare = NULL;
    lock_count++;
}

static void remove_lock(struct rangelock *held)
{
    list_remove(&held->link);
    kfree(held);
    lock_count--;
}

/* Takes `hole` out of a lock that overlaps it. A hole in the middle uses up *spare. */
static void cut(struct inode *inode, struct rangelock *held, const struct range *hole,
                struct rangelock **spare)
{
    struct range above = held->range;
    bool keeps_below = held->range.first < hole->first;
    bool keeps_above = held->range.last > hole->last;

    above.first = hole->last + 1;
    if (keeps_below && keeps_above)
        add_lock(inode, spare, above);
    if (keeps_below)
        held->range.last = hole->first - 1;
    else if (keeps_above)
        held->range = above;
    else
        remove_lock(held);
}

/* Makes way for `range` among its owner's locks, merging those of its type, and adds it. */
static void apply(struct inode *inode, struct range range, struct rangelock *spares[2])
{
    const struct range asked = range;

    list_for_each(held, &inode->range_locks, struct rangelock, link) {
        const struct range *old = &held->range;

        if (old->owner != range.owner)
            continue;
        if (old->type == range.type && old->first <= asked.last + 1 &&
            asked.first <= old->last + 1) {
            range.first = MIN(range.first, old->first);
            range.last = MAX(range.last, old->last);
            remove_lock(held);
        } else if (overlap(old, &asked)) {
            cut(inode, held, &asked, &spares[0]);
        }
    }
    if (range.type != RANGE_UNLOCKED)
        add_lock(inode, &spares[1], range);
}

/* How many locks setting `range` could add, at most. */
static int growth(struct inode *inode, const struct range *range)
{
    int count = range->type != RANGE_UNLOCKED;

    list_for_each(held, &inode->range_locks, struct rangelock, link)
        count += held->range.owner == range->owner && held->range.first < range->first &&
                 held->range.last > range->last;
    return count;
}

int rangelock_set(struct inode *inode, const struct range *range, bool wait)
{
    struct rangelock *spares[2];
    int error = 0;

    for (int i = 0; i < 2; i++)
        spares[i] = kmalloc(sizeof(struct rangelock), ALLOC_SLEEP);

    spin_lock(&lock);
    if (find_conflict(inode, range))
        error = wait ? wait_for_range(inode, range) : -EAGAIN;

    int added = growth(inode, range);
    if (!error && added > 0 && (!spares[0] || !spares[1] || lock_count + added > MAX_LOCKS))
        error = -ENOLCK;
    if (!error)
        apply(inode, *range, spares);
    wake_next(inode);
    spin_unlock(&lock);

    for (int i = 0; i < 2; i++)
        if (spares[i])
            kfree(spares[i]);
    return error;
}

bool rangelock_test(struct inode *inode, struct range *range)
{
    spin_lock(&lock);
    const struct range *conflict = find_conflict(inode, range);
    if (conflict)
        *range = *conflict;
    spin_unlock(&lock);
    return conflict != NULL;
}

void rangelock_release(struct inode *inode, const void *owner)
{
    /* Most files are never locked. A lock that is being set just now is set_record_lock's care. */
    if (load_once(&inode->range_locks.next) == &inode->range_locks)
        return;

    spin_lock(&lock);

    int count_before = lock_count;

    list_for_each(held, &inode->range_locks, struct rangelock, link)
        if (held->range.owner == owner)
            remove_lock(held);
    if (lock_count < count_before)
        wake_next(inode);
    spin_unlock(&lock);
}
