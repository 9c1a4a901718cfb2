/* The lines of a recording. record.c holds its lock while they are written. */
#pragma once

#include "mm/slab/slab.h"
#include "mm/space/space.h"

/* events.c */
void event_write(int event, const void *subject, uint64_t amount);
void slab_write(const struct page *slab);
void region_write(const struct region *region, const struct space *space);
void lru_write(const struct page *page, const struct backing *backing);
char frame_use(const struct page *page);

/* A kernel object is named by its physical address, and NULL by 0. */
#define object_name(object) ((object) ? virt_to_phys(object) : 0)

/* snapshot.c */
void snapshot_write(size_t slots);
