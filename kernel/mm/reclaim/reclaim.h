/* Getting pages back from their users. */
#pragma once

#include "mm/frames/zone.h"
#include "mm/mmu/pagetable.h"

/*
 * So many file pages are never taken. With none, a program could evict the code that it needs in
 * order to fetch its data, and the other way round, for ever; it is better to be out of memory.
 */
#define RECLAIM_FILE_FLOOR 128

size_t reclaim_zone(struct zone *zone, size_t wanted, unsigned flags);
bool reclaim_is_writing(void);
void reclaim_range(struct pagetable *table, vaddr_t start, vaddr_t end);

/* /proc/sys/vm/drop_caches: frees clean, unmapped file pages, and then shrinks the caches. */
void reclaim_drop_caches(bool pages, bool objects);
