/* The most that an address space has had in memory. */
#pragma once

#include "mm/space/space.h"

/* With no fresh count. It may be out by the pages that were mapped since the last. */
static inline size_t peak_estimate(const struct space *space)
{
    return MAX(load_once(&space->resident_peak),
               load_once(&space->resident) + load_once(&space->mapped_lately));
}

/* Records a count that has just been made, and gives the peak. */
static inline size_t peak_record(struct space *space, size_t resident)
{
    size_t peak = load_once(&space->resident_peak);

    while (peak < resident &&
           !__atomic_compare_exchange_n(&space->resident_peak, &peak, resident, false,
                                        __ATOMIC_RELAXED, __ATOMIC_RELAXED))
        continue;
    store_once(&space->resident, resident);
    store_once(&space->mapped_lately, 0);
    return MAX(peak, resident);
}

#define PAGES_BETWEEN_COUNTS 64

WEAK size_t peak_count_child(struct space *child); /* NULL without peak.c */

/* For fork: the child starts with what its parent has now, which may be far less than it had. */
static inline void peak_inherit(struct space *child, const struct space *parent)
{
    size_t pages = load_once(&parent->resident) + load_once(&parent->mapped_lately);

    if (pages > PAGES_BETWEEN_COUNTS && peak_count_child)
        pages = MIN(pages, peak_count_child(child));
    child->resident = pages;
    child->zeros_mapped = load_once(&parent->zeros_mapped);
}
