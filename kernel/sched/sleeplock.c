/*
 * Sleeping locks. Tasks that cannot have one wait in line, and a release wakes the first.
 *
 * Waking takes long, so a running task may take a free lock ahead of the line. But then a task that
 * releases and acquires in a loop would always win. So once the first in line has been woken in
 * vain, it reserves the lock.
 */
#include "sched/sleeplock.h"

#define HELD_ALONE (-1)

enum hold {
    ALONE,
    SHARED
};

struct waiter {
    struct list link;
    struct waitq queue;
};

void sleeplock_init(struct sleeplock *lock, enum lock_rank rank)
{
    *lock = (struct sleeplock)SLEEPLOCK_INIT(*lock, rank);
}

static void check_acquire(struct sleeplock *lock, const void *site)
{
    if (DEBUG) {
        might_sleep();
        lockorder_acquire(lock, lock->rank, false, site);
    }
}

/* The caller holds the guard for these two. */
static inline bool take_if_free(struct sleeplock *lock, enum hold hold)
{
    if (unlikely(hold == ALONE ? lock->holders != 0 : lock->holders == HELD_ALONE))
        return false;
    lock->holders = hold == ALONE ? HELD_ALONE : lock->holders + 1;
    return true;
}

static inline void wake_first(struct sleeplock *lock)
{
    if (unlikely(!list_is_empty(&lock->line)))
        waitq_wake_all(&list_first(&lock->line, struct waiter, link)->queue);
}

static NOINLINE int wait_in_line(struct sleeplock *lock, enum hold hold, enum wait_mode mode)
{
    struct waiter self = {.queue = WAITQ_INIT(self.queue)};
    int error = 0;

    spin_lock(&lock->guard);
    list_add_back(&lock->line, &self.link);
    for (bool woken = false; !error; woken = true) {
        if (lock->line.next == &self.link) {
            if (take_if_free(lock, hold))
                break;
            /* Sharers that overlap might never leave it free, so we would not be woken at all. */
            lock->reserved = woken || lock->holders > 0;
        }
        error = waitq_wait(&self.queue, &lock->guard, lock_rank_name(lock->rank), mode, FOREVER);
    }
    if (lock->line.next == &self.link)
        lock->reserved = false;
    list_remove(&self.link);
    if (lock->holders != HELD_ALONE)
        wake_first(lock); /* it may share with us, or have the turn that we gave up */
    spin_unlock(&lock->guard);
    return error;
}

static inline int acquire(struct sleeplock *lock, enum hold hold, enum wait_mode mode)
{
    spin_lock(&lock->guard);

    bool taken = likely(!lock->reserved) && take_if_free(lock, hold);

    spin_unlock(&lock->guard);
    return likely(taken) ? 0 : wait_in_line(lock, hold, mode);
}

void sleeplock_acquire(struct sleeplock *lock)
{
    check_acquire(lock, CALLER());
    acquire(lock, ALONE, WAIT_PLAIN);
}

/* For locks that a user can keep held for long. Gives -ERESTART_CALL if the caller is killed. */
int sleeplock_acquire_killable(struct sleeplock *lock)
{
    check_acquire(lock, CALLER());

    int error = acquire(lock, ALONE, WAIT_KILLABLE);

    if (DEBUG && error)
        lockorder_release(lock, lock->rank);
    return error;
}

void sleeplock_share(struct sleeplock *lock)
{
    check_acquire(lock, CALLER());
    acquire(lock, SHARED, WAIT_PLAIN);
}

/* Ends either kind of hold. */
void sleeplock_release(struct sleeplock *lock)
{
    if (DEBUG)
        lockorder_release(lock, lock->rank);
    spin_lock(&lock->guard);
    if (lock->holders == HELD_ALONE || --lock->holders == 0) {
        lock->holders = 0;
        wake_first(lock);
    }
    spin_unlock(&lock->guard);
}
