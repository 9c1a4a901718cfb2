/* A counter for every path through mm, shown by /proc/vmstat under Linux's name, if it has one. */
#pragma once

#include "arch/cpu.h"

/* clang-format off */
#define FOR_EACH_COUNTER(X) \
    X(pgalloc) X(pgfree)                /* pages allocated, and freed */ \
    X(buddy_split) X(buddy_merge) \
    X(buddy_steal)                      /* requests served from the other mobility's lists */ \
    X(zone_lock)                        /* times that a zone's lock was taken */ \
    X(pcp_refill) X(pcp_drain) \
    X(numa_miss)                        /* allocations from another node */ \
    X(slab_refill) X(slab_flush)        /* magazines filled from slabs, and emptied into them */ \
    X(slab_grow) X(slab_release)        /* slabs made, and given back */ \
    X(tlb_fence_range) X(tlb_fence_asid) X(tlb_fence_all) /* of one page, one ASID, everything */ \
    X(tlb_shootdown)                    /* fences that had to interrupt another hart */ \
    X(asid_rollover) \
    X(pgfault) X(pgmajfault)            /* all faults, and those that waited for a disk */ \
    X(fault_zero) X(fault_anon) X(fault_file) X(fault_dirty) X(fault_copy) X(fault_reuse) \
    X(fault_swap) X(fault_huge) X(fault_spurious) /* the cases in fault.c */ \
    X(fault_file_copy)                  /* these count in fault_copy too */ \
    X(fault_ahead)                      /* pages mapped beyond those that faulted */ \
    X(page_copy)                        /* pages copied for copy-on-write */ \
    X(file_read) X(file_refault)        /* pages read into the cache; read not for the first time */ \
    X(file_write)                       /* pages written back */ \
    X(pswpin) X(pswpout) X(swap_error) X(zswpin) X(zswpout) X(zswpwb) X(zswap_reject) \
    X(allocstall) X(pageoutrun)         /* direct reclaims, and times that kswapd woke */ \
    X(pgscan) X(pgsteal)                /* pages that reclaim looked at, and that it freed */ \
    X(pgoverrule)                       /* pages that it freed without asking the policy */ \
    X(pgactivate) X(pgdeactivate) X(oom_kill) \
    X(thp_fault_alloc) X(thp_fault_fallback) X(thp_split_pmd) /* huge pages had, missed, split */ \
    X(compact_stall) X(compact_success) /* tries to empty a 2 MiB block, and successes */ \
    X(pgmigrate_success) X(pgmigrate_fail)

/* These rise and fall: the pages in each use. The last counts PTEs that map 2 MiB. */
#define FOR_EACH_GAUGE(X) \
    X(nr_anon_pages) X(nr_shmem) X(nr_file_pages) /* unlike Linux's, this leaves out nr_shmem */ \
    X(nr_slab) X(nr_page_table_pages) X(nr_vmalloc) X(nr_anon_transparent_hugepages)
/* clang-format on */

#define COUNTER_NAME(name) COUNTER_##name,

enum counter {
    FOR_EACH_GAUGE(COUNTER_NAME) FOR_EACH_COUNTER(COUNTER_NAME) COUNTER_COUNT
};

/* Each hart counts for itself, so counting needs no lock and no atomic instruction. */
#define counter_add(counter, amount) (this_cpu()->counters[counter] += (long)(amount))
#define COUNT_ADD(name, amount)      counter_add(COUNTER_##name, amount)
#define COUNT(name)                  COUNT_ADD(name, 1)
#define COUNTER_READ(name)           counter_sum(COUNTER_##name)

long counter_sum(enum counter counter);
