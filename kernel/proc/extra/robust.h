/* Robust mutexes: those whose waiters are told when the holder dies. */
#pragma once

#include "lib/types.h"

/* One for each thread, in user memory. */
struct robust_head {
    vaddr_t first;
    int64_t word_offset; /* from an entry to its mutex's word */
    vaddr_t changing;    /* an entry that is being locked or unlocked, and may not be listed */
};

/* Gives up the mutexes that the running task holds. Call it before the task leaves its space. */
void robust_release_all(vaddr_t head_address);
