/* Whether there is memory for a request that can be refused. */
#pragma once

#include "lib/types.h"

bool budget_allows(size_t pages);
bool budget_allows_locking(size_t pages);
bool budget_allows_task(void);
