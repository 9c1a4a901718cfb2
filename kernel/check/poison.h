/* Poison in free memory. */
#pragma once

#include "lib/types.h"

void poison_event(int event, const void *subject, uint64_t amount);
