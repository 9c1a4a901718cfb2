/* Regions: the ranges of an address space that may be used. The caller holds the space's lock. */
#pragma once

#include "lib/tree.h"
#include "mm/mmu/pte.h"
#include "mm/pages/backing.h"

#define MAX_REGIONS 65530

struct space;

enum region_flag {
    /* The same bits as PROT_READ, PROT_WRITE and PROT_EXEC. They also name kinds of access. */
    REGION_READ = 1 << 0,
    REGION_WRITE = 1 << 1,
    REGION_EXEC = 1 << 2,
    REGION_RIGHTS = REGION_READ | REGION_WRITE | REGION_EXEC,

    REGION_SHARED = 1 << 3,      /* stores go to the object, not to private copies */
    REGION_NEVER_WRITE = 1 << 4, /* shared, from a file that was not opened for writing */
    REGION_LOCKED = 1 << 5,
    REGION_HUGE = 1 << 6,
    REGION_NO_HUGE = 1 << 7,
    REGION_NO_FORK = 1 << 8,
    REGION_HEAP = 1 << 9,
    REGION_STACK = 1 << 10,
    REGION_HAS_COPIES = 1 << 11, /* private copies of its object's pages; set by faults */
};

struct region {
    struct tree_node node; /* weighted by the gap below the region */
    vaddr_t start, end;
    unsigned flags;
    struct object *object; /* a file or shared memory; NULL for private anonymous memory */
    struct view view;      /* of the object, if there is one */
};

/* Runs the body for each region that overlaps the range. The body may not remove it. */
#define for_each_region(region, space, from, to)                                            \
    for (struct region *region = region_after(space, from); region && region->start < (to); \
         region = region_next(region))

void region_init(void);
struct region *region_after(const struct space *space, vaddr_t address);
struct region *region_at(const struct space *space, vaddr_t address);
bool regions_avoid(const struct space *space, vaddr_t start, vaddr_t end);
vaddr_t regions_find_gap(const struct space *space, size_t size, size_t alignment);

/* The lock is held alone for these. None of them touches the page table. */
struct region *region_create(vaddr_t start, vaddr_t end, unsigned flags, struct object *object,
                             uint64_t index);
void region_destroy(struct region *region);
void region_insert(struct space *space, struct region *region, struct region *above);
void region_remove(struct space *space, struct region *region);
void region_resize(struct region *region, vaddr_t start, vaddr_t end);
int regions_split_at(struct space *space, vaddr_t address);
void regions_merge(struct space *space, vaddr_t start, vaddr_t end);
void region_merge_with_neighbours(struct space *space, struct region *region, struct region *above);
void regions_destroy_all(struct space *space);

static inline struct region *region_next(const struct region *region)
{
    return tree_item(tree_step(&region->node, TREE_RIGHT), struct region, node);
}

/* Which page of the object appears at `address`. */
static inline uint64_t region_index(const struct region *region, vaddr_t address)
{
    return region->view.index + (address - region->start) / PAGE_SIZE;
}

/* The flags of an entry in a region with these flags; all but the right to write. */
static inline pte_t region_pte_flags(unsigned flags)
{
    return PTE_FRAME | PTE_U | (flags & REGION_RIGHTS ? PTE_V : 0) |
           (flags & (REGION_READ | REGION_WRITE) ? PTE_R : 0) | (flags & REGION_EXEC ? PTE_X : 0) |
           (flags & REGION_LOCKED ? PTE_LOCKED : 0);
}
