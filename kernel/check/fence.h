/* The fence checker: see fence.c. */
#pragma once

#include "lib/types.h"

void fence_event(int event, const void *subject, uint64_t amount);
