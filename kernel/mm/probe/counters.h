/* A counter for every path through mm, shown by /proc/vmstat under Linux's name, if it has one. */
#pragma once

#include "arch/cpu.h"

/* clang-format off */
#define FOR_EACH_COUNTER(X) \
    X(pgalloc)            /* pages allocated */ \
    X(pgfree)             /* pages freed */ \
    X(buddy_split) \
    X(buddy_merge) \
    X(buddy_steal)        /* requests served from the other mobility's lists */ \
    X(zone_lock)          /* times that a zone's lock was taken */ \
    X(pcp_refill) \
    X(pcp_drain) \
    X(numa_miss)          /* allocations from another node */ \
    X(slab_refill)        /* magazines filled from slabs */ \
    X(slab_flush)         /* magazines emptied into slabs */ \
    X(slab_grow) \
    X(slab_release) \
    X(tlb_fence_range)    /* fences by address and ASID */ \
    X(tlb_fence_asid)     /* fences of a whole ASID */ \
    X(tlb_fence_all) \
    X(tlb_shootdown)      /* fences that had to interrupt another hart */ \
    X(asid_rollover) \
    X(pgfault) \
    X(pgmajfault)         /* faults that waited for a disk */ \
    X(fault_zero)         /* mapped the shared zero page */ \
    X(fault_anon)         /* mapped a fresh page */ \
    X(fault_file)         /* mapped a page of the page cache */ \
    X(fault_dirty)        /* first store to a shared page */ \
    X(fault_copy)         /* copy-on-write */ \
    X(fault_reuse)        /* copy-on-write by the last owner, with no copy */ \
    X(fault_swap) \
    X(fault_huge) \
    X(fault_spurious)     /* the entry was good; the TLB or the A bit was not */ \
    X(fault_ahead)        /* pages mapped beyond those that faulted */ \
    X(page_copy)          /* pages copied for copy-on-write */ \
    X(file_read)          /* pages read into the page cache */ \
    X(file_refault)       /* those of them that seem to have been there before */ \
    X(file_write)         /* pages written back */ \
    X(pswpin) \
    X(pswpout) \
    X(swap_error) \
    X(allocstall)         /* allocations that had to reclaim for themselves */ \
    X(pageoutrun)         /* times that kswapd woke */ \
    X(pgscan)             /* pages that reclaim looked at */ \
    X(pgsteal)            /* pages that it freed */ \
    X(pgactivate) \
    X(pgdeactivate) \
    X(oom_kill) \
    X(thp_fault_alloc) \
    X(thp_fault_fallback) \
    X(thp_split_pmd) \
    X(compact_stall) \
    X(compact_success)    /* 2 MiB blocks that compaction emptied */ \
    X(pgmigrate_success) \
    X(pgmigrate_fail)

/* These rise and fall: the number of pages in each use. */
#define FOR_EACH_GAUGE(X) \
    X(nr_anon_pages) \
    X(nr_shmem) \
    X(nr_file_pages)      /* unlike Linux's, this leaves out nr_shmem */ \
    X(nr_slab) \
    X(nr_page_table_pages) \
    X(nr_vmalloc) \
    X(nr_anon_transparent_hugepages) /* entries that map 2 MiB */
/* clang-format on */

#define COUNTER_NAME(name) COUNTER_##name,

enum counter {
    FOR_EACH_GAUGE(COUNTER_NAME) FOR_EACH_COUNTER(COUNTER_NAME) COUNTER_COUNT
};

/* Each hart counts for itself, so counting needs no lock and no atomic instruction. */
static inline void counter_add(enum counter counter, long amount)
{
    this_cpu()->counters[counter] += amount;
}

long counter_sum(enum counter counter); /* over all harts */

#define COUNT_ADD(name, amount) counter_add(COUNTER_##name, (long)(amount))
#define COUNT(name)             COUNT_ADD(name, 1)
#define COUNTER_READ(name)      counter_sum(COUNTER_##name)
