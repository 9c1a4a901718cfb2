/* Checks of the buddy system's invariants, as it works. */
#pragma once

#include "lib/types.h"

void buddies_event(int event, const void *subject, uint64_t amount);
