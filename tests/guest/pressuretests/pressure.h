/* These tests size themselves by the machine, and are meant for a small one such as MEM=32M. */
#pragma once

#include "harness/test.h"

/* Returns the pages of RAM. Skips the test if filling them would take too long. */
static inline size_t ram_pages(void)
{
    if (meminfo("MemTotal") > 256 * MIB)
        test_skip("it needs MEM=256M or less");
    return meminfo("MemTotal") / PGSIZE;
}

/* Skips the test unless this many anonymous pages fit in RAM and swap together. */
static inline void needs_room_for(size_t count)
{
    if (PAGES(count) > meminfo("SwapFree") + meminfo("MemTotal") / 2)
        test_skip("it needs more swap");
}

/* Pages that have gone to swap, or come back: by the disk, or the compressed pool. */
static inline long swapped_out(void)
{
    return vmstat("pswpout") + (zswap_is_on() ? vmstat("zswpout") : 0);
}

static inline long swapped_in(void)
{
    return vmstat("pswpin") + (zswap_is_on() ? vmstat("zswpin") : 0);
}

static inline long major_faults(void)
{
    struct rusage usage;
    OK(getrusage(RUSAGE_SELF, &usage));
    return usage.ru_majflt;
}
