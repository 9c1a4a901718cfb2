/*
 * Backings. A backing is what stands behind a mapping that is not plain anonymous memory: a file,
 * or a piece of shared memory. It has the cached pages, and knows where they may be mapped. The
 * textbooks call it a VM object, and Linux an address_space.
 */
#pragma once

#include "lib/radix.h"
#include "lib/tree.h"
#include "mm/pages/userpage.h"
#include "sched/sleeplock.h"

#define CLUSTER_PAGES 64 /* the most that are read, written, reclaimed or mapped at a time */

/* All that mm knows of the file system. Those that give an int may sleep, and may give an errno. */
struct backing_ops {
    /* Both take busy pages with consecutive indices. `read` gives 1 if it needed no disk. */
    int (*read)(struct backing *backing, struct page *const pages[], int count);
    int (*write)(struct backing *backing, struct page *const pages[], int count);

    /* These three may be NULL. A busy page is about to be changed: find room for it on the disk. */
    int (*reserve)(struct backing *backing, uint32_t index);
    void (*dirtied)(struct backing *backing);  /* one more page is dirty */
    void (*throttle)(struct backing *backing); /* no page is busy: wait, if too many are dirty */

    /* A region keeps its backing alive with these. `drop` may sleep. */
    void (*hold)(struct backing *backing);
    void (*drop)(struct backing *backing);
};

struct backing {
    const struct backing_ops *ops;
    enum page_kind kind; /* of its pages */
    uint64_t inode;      /* its number, for /proc; the owner sets it */

    struct spinlock lock; /* guards this group of fields */
    struct radix pages;   /* those that may be dirty are marked */
    uint64_t size;        /* in bytes */
    bool growing;         /* write() is copying to the bytes after `size` */

    struct sleeplock mappings_lock;
    struct tree mappings;
    int mapping_count;

    /* For the extras: reading ahead, swapping shared memory, and stores that took no fault. */
    uint32_t next_index, read_ahead, evicted_end;
    struct radix slots;
    bool stored_unseen;
};

/* A range of one address space that shows consecutive pages of a backing. */
struct mapping {
    struct tree_node node; /* ordered by `index`; its weight is the index after its last page */
    struct pagetable *table;
    vaddr_t start;
    uint64_t index; /* of the page at `start` */
};

#define backing_size(backing)          load_once(&(backing)->size)
#define backing_covers(backing, index) ((uint64_t)(index)*PAGE_SIZE < backing_size(backing))

/* pagecache.c */
void backing_init(struct backing *backing, enum page_kind kind, const struct backing_ops *ops,
                  uint64_t size);
struct page *pagecache_find(struct backing *backing, uint32_t index);
struct page *pagecache_find_next(struct backing *backing, uint32_t *index, enum radix_kind kind);
int pagecache_add(struct backing *backing, uint32_t index, unsigned flags, struct page **result);
int pagecache_read(struct backing *backing, struct page *const pages[], int count);
int pagecache_get(struct backing *backing, uint64_t index, struct page **result);
void pagecache_clear_tail(struct backing *backing, struct page *page);
bool pagecache_evict(struct page *page);
void pagecache_discard(struct backing *backing, uint32_t first, uint64_t end);

/* writeback.c */
extern long writeback_dirty_pages;
int writeback_reserve(struct page *page);
void writeback_mark_dirty(struct page *page);
void writeback_cancel(struct page *page);
int writeback_pages(struct page *const pages[], int count);
int writeback_backing(struct backing *backing);

/* rmap.c */
void rmap_insert(struct backing *backing, struct mapping *mapping, size_t pages);
void rmap_remove(struct backing *backing, struct mapping *mapping);
void rmap_resize(struct backing *backing, struct mapping *mapping, vaddr_t start, vaddr_t end);
struct mapping *rmap_next(struct backing *backing, struct mapping *last, uint64_t first,
                          uint64_t end);
void rmap_apply(struct backing *backing, uint64_t first, uint64_t end,
                void (*action)(struct pagetable *table, vaddr_t start, vaddr_t end));

/* shmem.c */
struct backing *shmem_create(uint64_t size);
