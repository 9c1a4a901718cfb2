/* Poison in free memory, and where each block and object was last allocated and freed. */
#pragma once

#include "mm/slab/slab.h"

#define POISON_WORD 0x6b6b6b6b6b6b6b6bUL

/* The end of each slab object's stride. */
struct object_trailer {
    uint8_t red_zone[12];
    uint32_t size; /* that was asked for */
    const void *alloc_site, *free_site;
};

#define object_trailer(cache, object) \
    ((struct object_trailer *)((char *)(object) + (cache)->stride) - 1)

void poison_event(int event, const void *subject, uint64_t amount);
void sites_print(const void *alloc_site, const void *free_site);
