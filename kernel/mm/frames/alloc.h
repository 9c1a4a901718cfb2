/* The page allocator's front door. Every allocation can fail, and then gives NULL. */
#pragma once

#include "mm/frames/page.h"

enum alloc_flag {
    ALLOC_SLEEP = 0,       /* the usual case: may sleep, to reclaim memory */
    ALLOC_ATOMIC = 1 << 0, /* never sleeps, and may dip into the reserve instead */
    ALLOC_ZERO = 1 << 1,
    ALLOC_NO_FS = 1 << 2,   /* reclaim must not enter the file system: we are inside it */
    ALLOC_NO_IO = 1 << 3,   /* reclaim must not use any disk */
    ALLOC_MOVABLE = 1 << 4, /* a user page, which compaction can move later */
    ALLOC_SPARE = 1 << 5,   /* fails rather than reclaim; for guesses such as read-ahead */
    ALLOC_DMA32 = 1 << 6,   /* below 4 GiB */
    ALLOC_RESERVE = 1 << 7, /* may take the very last page; for reclaim's own needs */
    ALLOC_HUGE = 1 << 8,    /* small pages would do, so it leaves room above the reserve */
};

struct page *alloc_pages(unsigned order, unsigned flags);
void free_pages(struct page *page, unsigned order);
struct page *alloc_pages_exact(size_t size, unsigned flags);
void free_pages_exact(struct page *page, size_t size);
void *kalloc(void);
void kalloc_free(void *address);

/* Reclaim sets this. It says whether another attempt is worthwhile, and may add ALLOC_RESERVE. */
extern bool (*alloc_pressure_hook)(unsigned order, unsigned *flags, int attempt);
