/* Sleeping until a word of user memory changes. */
#pragma once

#include "sched/sched.h"

#define FUTEX_ANY_BIT UINT32_MAX

void futex_init(void);

/*
 * Sleeps if the word is as expected. Gives 0 once woken, -EAGAIN if it is not, or an error of
 * waitq_wait. `shared` says that the word may be in memory that other processes map too.
 */
int futex_wait(vaddr_t address, bool shared, uint32_t expected, uint32_t bits, uint64_t deadline);

/* Wakes up to `most` sleepers (one, if that is less) that share a bit with `bits`. Says how many.
 */
int futex_wake(vaddr_t address, bool shared, int most, uint32_t bits);

/* The parts of those two, from which proc/extra/requeue.c builds other operations. */

struct futex_key {
    const void *owner; /* only compared; at worst, its reuse causes a needless wake-up */
    uint64_t offset;
};

struct futex_waiter {
    struct futex_key key;
    uint32_t bits;
    struct list link; /* on its chain, until it is woken */
    struct waitq queue;
};

extern struct spinlock futex_lock; /* guards every chain and waiter */

static inline bool futex_keys_equal(struct futex_key a, struct futex_key b)
{
    return a.owner == b.owner && a.offset == b.offset;
}

/* Names the word at `address`. Gives 0, -EINVAL if it is misaligned, or -EFAULT. */
int futex_key_for(vaddr_t address, bool shared, struct futex_key *key);

/*
 * Takes futex_lock, with the word as expected and nobody woken or put to sleep on it since it was
 * read. Gives 0; or, without the lock, an error of futex_wait.
 */
int futex_lock_if_equal(struct futex_key key, vaddr_t address, uint32_t expected,
                        uint64_t deadline);

/* The caller holds futex_lock for these. The first gives a key's chain, and counts a change to it.
 */
struct list *futex_chain_change(struct futex_key key);
int futex_wake_locked(struct futex_key key, int most, uint32_t bits);
