/* Checks of what each PTE leads to. */
#pragma once

#include "lib/types.h"

void mappings_event(int event, const void *subject, uint64_t amount);
