/*
 * The lock order. Every lock has a rank, and a hart may only take a lock whose rank is later in
 * this list than all that it holds. So no cycle of waiters can form. The debug build checks it.
 */
#pragma once

#include "lib/types.h"

enum lock_rank {
    RANK_NONE,

    /* Sleeping locks that may be held while copying user memory. A fault never takes them. */
    RANK_FILE,   /* an open file's offset */
    RANK_STREAM, /* one writer of a file, or of the console */

    /* Sleeping locks that a page fault takes. A busy page comes between RANK_SPACE and RANK_FS. */
    RANK_SPACE,     /* the regions of an address space */
    RANK_FS,        /* the file system's metadata and log */
    RANK_RMAP,      /* where the pages of a backing, or of a family, may be mapped */
    RANK_SHRINKERS, /* the list of caches that give memory back; zswap's write-back */

    /* Spinlocks. */
    RANK_CONSOLE,   /* typed input */
    RANK_PROCESS,   /* the process tree, and signals */
    RANK_FDTABLE,   /* a descriptor table, a current directory */
    RANK_FS_CACHE,  /* the tables of cached inodes and blocks; advisory locks */
    RANK_DEVICE,    /* a disk's queue, a pipe's counts, the random generator */
    RANK_FUTEX,     /* a chain of futex waiters */
    RANK_BACKING,   /* a backing's pages and size */
    RANK_VMALLOC,   /* vmalloc's areas */
    RANK_TABLE,     /* page tables; fork holds the parent's, then the child's */
    RANK_DIRTY,     /* the list of files with dirty pages */
    RANK_SWAP,      /* swap slots and the swap cache */
    RANK_LRU,       /* a zone's replacement lists; the compressed pool */
    RANK_REGISTRY,  /* the lists of all slab caches, address spaces, spare stacks */
    RANK_SLAB_CPU,  /* a hart's objects of one cache */
    RANK_SLAB,      /* a cache's slabs */
    RANK_PCP,       /* a hart's pages of one zone */
    RANK_ZONE,      /* a zone's buddy lists */
    RANK_TLB,       /* which harts have used an address space */
    RANK_ASID,      /* the ASID allocator */
    RANK_WAIT,      /* guards a wait and nothing else: a sleeping lock, a busy page */
    RANK_SCHEDULER, /* the run queue, wait queues and timeouts */
    RANK_LEAF,      /* the trace ring, the UART */

    RANK_COUNT
};

/* The locks that one hart (spinlocks) or one task (sleeping locks) holds. Debug build only. */
struct held_locks {
    int count;
    struct held_lock {
        const void *lock;
        const void *site;
        enum lock_rank rank;
        uint64_t since;
    } held[DEBUG ? 8 : 1];
};

void lockorder_init(void);
void lockorder_acquire(const void *lock, enum lock_rank rank, bool second, const void *site);
void lockorder_release(const void *lock, enum lock_rank rank);
void lockorder_check_wait(const void *lock, enum lock_rank rank, uint64_t since);
void lockorder_end_wait(void);
void lockorder_check_sleep(int spinlocks_allowed);
const char *lock_rank_name(enum lock_rank rank);

/* Marks a function that may sleep, so that the debug build objects even when it happens not to. */
static inline void might_sleep(void)
{
    if (DEBUG)
        lockorder_check_sleep(0);
}
