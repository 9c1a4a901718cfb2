/* The shadow of what the allocators hand out. */
#pragma once

#include "check/address/report.h"

void heap_event(int event, const void *subject, uint64_t amount);
bool heap_describe(vaddr_t bad, struct target *target);
