/* What /proc/slabinfo and vmcheck want to know about the slab caches. */
#pragma once

#include "mm/slab/slab.h"

struct slab_usage {
    const char *name;
    size_t live, capacity, stride, per_slab, pages_per_slab, slabs, empty_slabs;
};

/* Describes the cache at this position, counting from 0. False if there are not so many. */
bool slab_get_usage(int position, struct slab_usage *usage);
