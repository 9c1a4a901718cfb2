/*
 * Spinlocks. The kernel takes no interrupts and is not preempted (see sys/trap.c), so a lock
 * only has other harts to keep out. Never sleep while holding one.
 */
#pragma once

#include "base/lockorder.h"

struct spinlock {
    uint64_t locked; /* a whole register, so that it needs no widening */
    enum lock_rank rank;
};

/* clang-format off */
#define SPINLOCK_INIT(lock_rank) {.rank = (lock_rank)}
/* clang-format on */

void spin_lock_checked(struct spinlock *lock, bool second);

static inline void spin_init(struct spinlock *lock, enum lock_rank rank)
{
    *lock = (struct spinlock)SPINLOCK_INIT(rank);
}

/* Acquire order: without it, reads of the guarded data could be satisfied before we own it. */
static inline bool spin_grab(struct spinlock *lock)
{
    return __atomic_exchange_n(&lock->locked, 1, __ATOMIC_ACQUIRE) == 0;
}

/* Always inlined, so that the debug build's reports name the caller. */
__attribute__((always_inline)) static inline void spin_lock(struct spinlock *lock)
{
    if (DEBUG) {
        spin_lock_checked(lock, false);
        return;
    }
    while (unlikely(!spin_grab(lock)))
        while (load_once(&lock->locked))
            continue; /* reading leaves the cache line shared; grabbing would not */
}

/* Takes a lock of the same rank as one already held. The caller says why that cannot deadlock. */
static inline void spin_lock_second(struct spinlock *lock)
{
    if (DEBUG)
        spin_lock_checked(lock, true);
    else
        spin_lock(lock);
}

/* Release order: without it, the next owner could miss our stores. */
static inline void spin_unlock(struct spinlock *lock)
{
    if (DEBUG)
        lockorder_release(lock, lock->rank);
    store_release(&lock->locked, 0);
}
