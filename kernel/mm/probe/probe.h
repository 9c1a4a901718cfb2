/*
 * Probes tell the debug build's checkers (kernel/check) and the trace (kernel/inspect) what mm is
 * doing. They change nothing, so a reader may pass over them, as over COUNT.
 */
#pragma once

#include "lib/hooks.h"
#include "mm/probe/counters.h"

enum probe_event {
    PROBE_PAGES_ALLOC,  /* subject: the first struct page; amount: how many */
    PROBE_PAGES_FREE,   /* likewise, before they are freed */
    PROBE_PAGES_TRIM,   /* likewise, for the unwanted end of a block */
    PROBE_SPLIT,        /* the block; its order before */
    PROBE_MERGE,        /* the doubled block; its order */
    PROBE_REFILL,       /* the first page; how many */
    PROBE_DRAIN,        /* likewise */
    PROBE_SLAB_CREATE,  /* its first struct page; the order */
    PROBE_OBJECT_ALLOC, /* the object; its size */
    PROBE_OBJECT_FREE,  /* likewise, before it is freed */
    PROBE_PTE,          /* where the PTE lies; what is about to be stored there */
    PROBE_FAULT,        /* the struct fault, once it is handled; the pages mapped ahead */
    PROBE_SWAP_IN,      /* the page; the slot */
    PROBE_SWAP_OUT,     /* likewise */
    PROBE_BLOCK_TAKE,   /* a block that leaves a free list; its order */
    PROBE_BLOCK_GIVE,   /* one that joins, when it has merged all it can; likewise */
    PROBE_PAGE_USE,     /* a new page that has been given its kind */
    PROBE_SPACE,        /* a new struct space; the one that it will be a copy of, or 0 */
    PROBE_REGION,       /* a region that is new or has changed; if new, its space */
    PROBE_FAULT_BEGIN,  /* the struct fault */
    PROBE_SWITCH,       /* the struct tlb_context now in satp, or NULL */
    PROBE_FENCE_range,  /* the address; the harts */
    PROBE_FENCE_asid,   /* the ASID; likewise */
    PROBE_FENCE_all,    /* 0; likewise */
    PROBE_LRU_ADD,      /* the page */
    PROBE_LRU_REMOVE,   /* likewise */
    PROBE_MAGAZINE_IN,  /* an object that comes from its slab */
    PROBE_MAGAZINE_OUT, /* one that goes back */
    PROBE_SWAP_SLOT,    /* the slot; 0 if it is now free, 2 if it has a page, else 1 */
    PROBE_ZSWAP,        /* the slot; its bytes in the compressed pool, or 0 as it leaves */
    PROBE_FILE_OPEN,    /* the path; the inode's number */
    PROBE_PAGE_GET,     /* the page; how many references it gains */
    PROBE_PAGE_PUT,     /* the page; how many it is about to lose */
    PROBE_SHRINK,       /* a cache whose free objects are wanted; or NULL, for free pages */
    PROBE_BAD_FREE,     /* the address of the memory, just before the panic */
};

extern bool trace_enabled;

/* DEBUG_PROBE is for events that the trace does not want. It costs the release build nothing. */
#define DEBUG_PROBE(event, subject, amount) \
    (DEBUG ? check_event(PROBE_##event, subject, amount) : (void)0)
#define PROBE(event, subject, amount)     \
    (DEBUG_PROBE(event, subject, amount), \
     unlikely(load_once(&trace_enabled)) ? trace_event(PROBE_##event, subject, amount) : (void)0)

/* A fence is both counted and traced. `scope` is range, asid or all. */
#define COUNT_FENCE(scope, harts, what) \
    (PROBE(FENCE_##scope, (void *)(uint64_t)(what), harts), COUNT(tlb_fence_##scope))
