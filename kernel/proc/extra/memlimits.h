/*
 * The running process's limits on memory. The caller holds the space's lock. These give 0; -ENOMEM,
 * for RLIMIT_AS or RLIMIT_DATA; or -EAGAIN, for RLIMIT_MEMLOCK.
 */
#pragma once

#include "mm/space/space.h"
#include "proc/process.h"

int memlimits_check(const struct space *space, vaddr_t start, vaddr_t end, unsigned flags,
                    size_t size);

static inline bool memlimits_are_set(void)
{
    return limit_of(RLIMIT_AS) != NO_LIMIT || limit_of(RLIMIT_DATA) != NO_LIMIT ||
           limit_of(RLIMIT_MEMLOCK) != NO_LIMIT;
}

/* May a range become one region with these flags, in place of whatever is there? */
static inline int memlimits_allow_range(const struct space *space, vaddr_t start, vaddr_t end,
                                        unsigned flags)
{
    return memlimits_are_set() ? memlimits_check(space, start, end, flags, end - start) : 0;
}

/* May there be so many more bytes with these flags? */
static inline int memlimits_allow_more(const struct space *space, size_t size, unsigned flags)
{
    return memlimits_are_set() ? memlimits_check(space, 0, 0, flags, size) : 0;
}
