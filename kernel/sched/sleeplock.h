/* Locks that may be held across a sleep. One task holds it alone, or any number share it. */
#pragma once

#include "sched/sched.h"

struct sleeplock {
    enum lock_rank rank;
    struct spinlock guard; /* guards the rest */
    int holders;           /* how many share it, or -1 if one holds it alone */
    bool reserved;         /* for the first in line */
    struct list line;      /* the tasks that wait, oldest first */
};

/* clang-format off */
#define SLEEPLOCK_INIT(lock, lock_rank) \
    {.rank = (lock_rank), .guard = SPINLOCK_INIT(RANK_WAIT), .line = LIST_INIT((lock).line)}
/* clang-format on */

void sleeplock_init(struct sleeplock *lock, enum lock_rank rank);
void sleeplock_acquire(struct sleeplock *lock);
int sleeplock_acquire_killable(struct sleeplock *lock);
void sleeplock_share(struct sleeplock *lock);
void sleeplock_release(struct sleeplock *lock);
