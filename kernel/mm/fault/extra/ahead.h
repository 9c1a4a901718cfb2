/* What the files that work ahead of a fault share. */
#pragma once

#include "mm/fault/fault.h"

/* These deal with up to `most` pages after the faulting one, in its leaf table; and say how many.
 */
size_t ahead_map_zeros(struct fault *fault, size_t most);
size_t ahead_map_anon(struct fault *fault, size_t most);
size_t ahead_reuse(struct fault *fault, size_t most);
size_t ahead_copy(struct fault *fault, size_t most);
size_t ahead_swap_in(struct fault *fault, size_t most);

/* This maps the cached pages around the faulting one too. It reads only if `costly` allows. */
size_t ahead_map_cached(struct fault *fault, size_t most, size_t costly);

/* The flags of a PTE that is mapped on a guess. */
#define ahead_pte_flags(fault) (region_pte_flags((fault)->region) | PTE_A)

/* Takes the table's lock in order to map frames that have been filled, as fault_map would. */
static inline void ahead_lock_table(struct fault *fault)
{
    pte_publish_barrier();
    spin_lock(&fault->space->table.lock);
    if (fault->region->flags & REGION_EXEC)
        tlb_fence_code(&fault->space->table.tlb); /* or we could run what they held before */
}
