/* Faulting in a range ahead of time. */
#pragma once

#include "mm/space/space.h"

/* As an access: whatever each region allows, without dirtying shared pages. */
#define ACCESS_AS_ALLOWED 0

int space_populate(struct space *space, vaddr_t start, vaddr_t end, unsigned access);

/* Whether a new region with these flags must be in memory at once. */
static inline bool region_wants_populating(unsigned flags)
{
    return (flags & REGION_LOCKED) && !(flags & REGION_LOCK_ON_FAULT);
}
