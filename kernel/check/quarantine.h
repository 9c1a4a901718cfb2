/* Freed memory waits here before it is used again. The allocators' side is in lib/hooks.h. */
#pragma once

#include "lib/types.h"

void quarantine_init(void);
void quarantine_event(int event, const void *subject, uint64_t amount);
