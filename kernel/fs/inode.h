/* Inodes in memory. There is at most one for each inode on the disk. */
#pragma once

#include "fs/abi.h"
#include "fs/volume/volume.h"
#include "lib/tree.h"
#include "mm/pages/backing.h"
#include "sched/sleeplock.h"

struct inode {
    struct backing backing;      /* the cached contents; its size is the file's */
    struct sleeplock write_lock; /* held to write or resize them */
    struct list range_locks;     /* see rangelock.c */
    struct list range_waiters;

    /* Guarded by the lock in dirty.c. */
    struct list dirty_link;
    int syncers;  /* tasks that are writing it back */
    bool dirtied; /* since the latest of them began */

    /* Guarded by the lock in inode.c. */
    int references;
    struct tree_node by_number;
    struct list unused_link;

    /* Guarded by fs_lock, but the number and the type never change. */
    struct disk_inode disk;
    uint32_t found_in;           /* the directory in which it last had a name */
    struct inode *former_parent; /* counted: where ".." leads from a removed directory */
};

extern struct inode *root_inode;

/* These four need fs_lock. */
int inode_init(void);
/* Takes a reference to an inode that has a name. Any other number means a damaged disk. */
int inode_get(uint32_t number, struct inode **result);
/* A blank inode. The caller fills in `disk`, and passes it to inode_add or inode_free. */
struct inode *inode_alloc(void);
void inode_add(struct inode *inode); /* gives the caller the first reference */
void inode_free(struct inode *inode);

/* Takes another reference, and returns `inode`. */
static inline struct inode *inode_hold(struct inode *inode)
{
    atomic_add(&inode->references, 1);
    return inode;
}

/* Drops a reference. If the inode has no links, this may delete it, and so take fs_lock. */
void inode_put(struct inode *inode);

void inode_stat(struct inode *inode, struct stat *stat);
int inode_set_permissions(struct inode *inode, unsigned mode);
/* Either time may be NULL, to leave it as it is. */
int inode_set_times(struct inode *inode, const int64_t *access, const int64_t *modify);
