/* Making an allocation fail on purpose, to test the code that copes: /proc/self/fail-nth. */
#pragma once

#include "lib/types.h"

extern int inject_armed_tasks;

void inject_arm(unsigned nth); /* for the calling task; 0 disarms */
unsigned inject_remaining(void);
bool inject_count_down(void);

static inline bool inject_is_armed(void)
{
    return unlikely(load_once(&inject_armed_tasks));
}

static inline bool inject_failure(void)
{
    return inject_is_armed() && inject_count_down();
}
