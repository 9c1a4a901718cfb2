/* What the files that work ahead of a fault share. */
#pragma once

#include "mm/fault/fault.h"

#define STREAK_TRUSTED 64 /* pages before the first guess that would show if it were wrong */
#define STREAK_SHARE   8
#define GROUP_PAGES    32 /* where faults come in no order, each deals with an aligned group */

enum ahead_flag {
    AHEAD_DOWN = 1 << 0,    /* the pages before the faulting one */
    AHEAD_WATCHED = 1 << 1, /* some get no A or D, to show whether they are used */
};

/*
 * These deal with up to `most` pages after the faulting one, in its leaf table; and say how many.
 * `most` is at most a cluster, except for ahead_map_zeros and ahead_map_anon.
 */
size_t ahead_map_zeros(struct fault *fault, size_t before, size_t most);
size_t ahead_map_anon(struct fault *fault, size_t most, unsigned flags);
size_t ahead_reuse(struct fault *fault, size_t most);
size_t ahead_copy(struct fault *fault, size_t most, unsigned flags);
size_t ahead_swap_in(struct fault *fault, size_t most);

/* This maps the cached pages around the faulting one too. It reads only if `costly` allows. */
size_t ahead_map_cached(struct fault *fault, size_t most, size_t costly);

/* After a fault that made a private page: decides which more to make, and says how many. */
size_t ahead_of_write(struct fault *fault);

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

/* Whether an address lies in the range that was filled in no order last time. */
#define ahead_was_filled(space, address) \
    ((address) < (space)->guesses.filled_end && (address) >= (space)->guesses.filled_start)

/* How many pages lie beyond the faulting one, within its region and an aligned span of bytes. */
static inline size_t room_beyond(const struct fault *fault, bool down, size_t span)
{
    vaddr_t start = ALIGN_DOWN(fault->address, span);

    if (down)
        return (fault->address - MAX(fault->region->start, start)) / PAGE_SIZE;
    return (MIN(fault->region->end, start + span) - fault->address) / PAGE_SIZE - 1;
}
