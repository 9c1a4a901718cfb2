/* 2 MiB pages for private anonymous memory. */
#pragma once

#include "mm/space/region.h"

enum huge_mode {
    HUGE_ALWAYS,
    HUGE_MADVISE,
    HUGE_NEVER,
    HUGE_MODE_COUNT
};

extern const char *const huge_mode_names[HUGE_MODE_COUNT];
extern enum huge_mode huge_mode; /* /proc/sys/vm/hugepages may change it at any time */

void huge_init(void);

/* Whether the 2 MiB around `address` may be one huge page. */
static inline bool huge_fits(const struct region *region, vaddr_t address)
{
    enum huge_mode mode = load_once(&huge_mode);
    vaddr_t start = ALIGN_DOWN(address, HUGE_SIZE);

    if (mode == HUGE_NEVER || (mode == HUGE_MADVISE && !(region->flags & REGION_HUGE)))
        return false;
    return !region->object && !(region->flags & (REGION_NO_HUGE | REGION_STACK)) &&
           start >= region->start && start + HUGE_SIZE <= region->end;
}
