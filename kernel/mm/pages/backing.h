/*
 * Objects: what user pages belong to. Every user page is (object, index). An object is a file, a
 * piece of shared memory, or the private memory of a family of processes; and it lists the views
 * through which its pages may be mapped.
 */
#pragma once

#include "base/spinlock.h"
#include "mm/frames/page.h"
#include "mm/pages/radix.h"

/* The most pages that are read, written, reclaimed or mapped at a time. */
#define CLUSTER_PAGES 64

/*
 * What stands behind a cached object. This is all that mm knows of the file system. The first
 * three may sleep, and give 0 or a negative errno; `read` may give 1 if it needed no disk.
 */
struct object_ops {
    /* Both take busy pages with consecutive indices. A hole reads as zeros. */
    int (*read)(struct object *object, struct page *const pages[], int count);
    int (*write)(struct object *object, struct page *const pages[], int count);

    /*
     * Called before a clean page is dirtied: makes sure that `write` will have room for it. The
     * index may lie past the object's size, and stays there if the write then fails.
     */
    int (*reserve)(struct object *object, uint32_t index);

    /* A region keeps its object alive with these. Only `drop` may sleep. */
    void (*hold)(struct object *object);
    void (*drop)(struct object *object);
};

struct object {
    const struct object_ops *ops;
    enum page_kind kind; /* of its pages */
    uint64_t inode;      /* its number, for /proc; the owner sets it */

    struct spinlock lock; /* guards this group of fields */
    struct list views;
    struct radix pages;
    uint64_t size;        /* in bytes; changed only through fileio.h */
    uint32_t next_index;  /* where a sequential reader will next miss the cache */
    uint32_t read_ahead;  /* how many pages its last miss read */
    uint32_t evicted_end; /* no page from this index on was used and then evicted */

    /* Guarded by the dirty lock in writeback.c. */
    struct list dirty_link;
    int syncers;  /* tasks that are writing it back */
    bool dirtied; /* since the latest of them began */
};

/* A range of one address space that shows consecutive pages of an object. */
struct view {
    struct list link; /* on the object's list, oldest first */
    struct pagetable *table;
    vaddr_t start, end;
    uint64_t index; /* of the page at `start` */
};

void object_init(struct object *object, enum page_kind kind, const struct object_ops *ops,
                 uint64_t size);

void view_attach(struct view *view, struct object *object);
void view_detach(struct view *view, struct object *object);

/* The object that owns the private pages of a process and of those that fork makes from it. */
struct object *family_create(void);
void family_get(struct object *family, long count);
void family_put(struct object *family, long count);

static inline uint64_t object_size(const struct object *object)
{
    return load_once(&object->size);
}
