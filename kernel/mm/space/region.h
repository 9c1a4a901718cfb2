/* Regions: the ranges of an address space that may be used. The caller holds the space's lock. */
#pragma once

#include "mm/pages/backing.h"

#define MAX_REGIONS 65530

enum region_flag {
    /* The same bits as PROT_READ, PROT_WRITE and PROT_EXEC. They also name kinds of access. */
    REGION_READ = 1 << 0,
    REGION_WRITE = 1 << 1,
    REGION_EXEC = 1 << 2,
    REGION_PERMISSIONS = REGION_READ | REGION_WRITE | REGION_EXEC,

    REGION_SHARED = 1 << 3,      /* stores go to the backing, not to private copies */
    REGION_NEVER_WRITE = 1 << 4, /* shared, from a file that was not opened for writing */
    REGION_HAS_COPIES = 1 << 5,  /* private copies of its backing's pages; set by faults */
    REGION_NO_FORK = 1 << 6,
    REGION_HEAP = 1 << 7,
    REGION_STACK = 1 << 8,

    /* For the extras: mlock, and madvise. */
    REGION_LOCKED = 1 << 9,
    REGION_LOCKING = 1 << 10,
    REGION_HUGE = 1 << 11,
    REGION_NO_HUGE = 1 << 12,
    REGION_RANDOM = 1 << 13,
    REGION_LOCK_ON_FAULT = 1 << 14,
    REGION_GROWS_DOWN = 1 << 15,
    REGION_WIPE_ON_FORK = 1 << 16,
    REGION_NO_DUMP = 1 << 17,
};

struct region {
    struct tree_node node; /* weighted by the gap below the region */
    vaddr_t start, end;
    unsigned flags;
    struct backing *backing;     /* a file or shared memory; NULL for private anonymous memory */
    struct mapping mapping;      /* of the backing, if there is one */
    struct anon_view *anon_view; /* NULL unless mremap has moved it; see pages/extra/family.c */
};

#define region_of(tree_node)    tree_item(tree_node, struct region, node)
#define region_next(region)     region_of(tree_step(&(region)->node, TREE_RIGHT))
#define region_previous(region) region_of(tree_step(&(region)->node, TREE_LEFT))

/* Which page of the backing appears at `address`. */
#define region_index(region, address) \
    ((region)->mapping.index + ((address) - (region)->start) / PAGE_SIZE)

/* Runs the body for each region that overlaps the range. The body may not remove it. */
#define for_each_region(region, space, from, to)                                            \
    for (struct region *region = region_after(space, from); region && region->start < (to); \
         region = region_next(region))

void region_init(void);
struct region *region_after(const struct space *space, vaddr_t address);
struct region *region_at(const struct space *space, vaddr_t address);
bool regions_avoid(const struct space *space, vaddr_t start, vaddr_t end);
vaddr_t regions_find_gap(const struct space *space, size_t size, size_t alignment);
pte_t region_pte_flags(const struct region *region);

/* The lock is held alone for these. None of them touches the page table. */
struct region *region_create(vaddr_t start, vaddr_t end, unsigned flags, struct backing *backing,
                             uint64_t index);
void region_destroy(struct region *region);
void region_insert(struct space *space, struct region *region, struct region *above);
void region_remove(struct space *space, struct region *region);
void region_resize(struct space *space, struct region *region, vaddr_t start, vaddr_t end);
int regions_split_at(struct space *space, vaddr_t address);
void regions_merge(struct space *space, struct region *first, vaddr_t end);
