/* Faulting in a range ahead of time. */
#pragma once

#include "mm/space/space.h"

/* As an access: whatever each region allows, without dirtying shared pages. */
#define ACCESS_AS_ALLOWED 0

int space_populate(struct space *space, vaddr_t start, vaddr_t end, unsigned access);
