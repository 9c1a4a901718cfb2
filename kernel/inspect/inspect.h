/* What /proc, mincore and madvise want to know about memory. These may sleep. */
#pragma once

#include "mm/space/space.h"

/* In pages, but for `proportional`. */
struct memory_usage {
    size_t size;
    size_t anon, file, shmem; /* together, the resident pages */
    size_t shared_clean, shared_dirty, private_clean, private_dirty;
    size_t proportional; /* bytes, with each page divided among those that map it */
    size_t referenced, huge, locked, swap;
    size_t tables; /* of a whole space only */
};

struct region_info {
    vaddr_t start, end;
    unsigned flags;          /* enum region_flag */
    uint64_t offset;         /* in the backing, in bytes */
    struct backing *backing; /* or NULL; the caller must call its ops->drop */
};

/* One page of an address space, as /proc/PID/pagemap sees it. */
struct page_info {
    bool present, swapped;
    bool cached;    /* it belongs to a file or to shared memory */
    bool exclusive; /* nothing else maps it */
    uint64_t place; /* the frame, or the swap slot */
};

/* Describes the first region that ends after `address`, if there is one. `usage` may be NULL. */
bool inspect_region(struct space *space, vaddr_t address, struct region_info *info,
                    struct memory_usage *usage);
void inspect_space(struct space *space, struct memory_usage *usage);
struct page_info inspect_page(struct space *space, vaddr_t address);

/* For `count` pages of a region, within one leaf table: 1 for each that is in memory, or 0. */
void inspect_residence(struct space *space, const struct region_info *region, vaddr_t start,
                       uint8_t answers[], size_t count);

/* The letter of /proc/frames. It takes no lock. */
char inspect_frame(pfn_t pfn);
