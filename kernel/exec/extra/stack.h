/* Stacks of other sizes than the usual. */
#pragma once

#include "mm/space/space.h"
#include "proc/process.h"

/* Where exec puts the stack. One that may outgrow its usual place goes halfway down instead. */
static inline vaddr_t stack_top_for_exec(void)
{
    return limit_of(RLIMIT_STACK) <= USER_STACK_ROOM ? USER_END : ALIGN_DOWN(USER_END / 2, GiB);
}

/* Whether the stack that exec maps could be more than the limits allow, or a waste of them. */
static inline bool stack_needs_trimming(const struct process *process)
{
    return process->limits[RLIMIT_STACK].soft < USER_STACK_SIZE ||
           process->limits[RLIMIT_AS].soft != NO_LIMIT;
}

/* A kernel without this cannot change a limit or lock a page, and so never calls it. */
WEAK void stack_trim(struct space *space, vaddr_t inside, uint64_t limit);
