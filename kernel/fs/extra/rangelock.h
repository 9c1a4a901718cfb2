/* Advisory locks on ranges of a file, for fcntl and flock. */
#pragma once

#include "lib/types.h"

struct inode;

/* The values are those of l_type. */
enum range_type {
    RANGE_SHARED,
    RANGE_EXCLUSIVE,
    RANGE_UNLOCKED
};

struct range {
    uint64_t first, last;
    enum range_type type;
    const void *owner; /* a descriptor table, or an open file */
    int pid;           /* only to tell those who ask */
};

/*
 * Makes the owner's hold on the range be of that type, whatever it was. If another owner is in the
 * way, waits or gives -EAGAIN.
 */
int rangelock_set(struct inode *inode, const struct range *range, bool wait);

/* If a lock is in the way of *range, overwrites *range with it and returns true. */
bool rangelock_test(struct inode *inode, struct range *range);

/* Ends all of one owner's locks. */
void rangelock_release(struct inode *inode, const void *owner);
