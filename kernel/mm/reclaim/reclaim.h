/* Getting pages back from their users. */
#pragma once

#include "mm/pages/extra/usage.h"

/*
 * So many pages of each pool, not counting locked ones, are never taken. With none, a program could
 * evict the code that it needs in order to fetch its data, and the other way round, for ever.
 */
#define RECLAIM_FLOOR 128

size_t reclaim_zone(struct zone *zone, size_t wanted, unsigned flags);
size_t reclaim_evictable_pages(void);
int reclaim_range(struct pagetable *table, vaddr_t start, vaddr_t end);
int reclaim_deactivate(struct pagetable *table, vaddr_t start, vaddr_t end);
