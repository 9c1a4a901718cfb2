/* Each process's timer, which sends it SIGALRM. Times are in nanoseconds from now; 0 is off. */
#pragma once

#include "lib/types.h"

struct alarm_setting {
    uint64_t interval, left;
};

void alarm_init(void);
void alarm_look_again(void); /* wakes the thread; the caller holds process_lock */

/* For the running process. Gives the old setting; `wanted` may be NULL. */
struct alarm_setting alarm_exchange(const struct alarm_setting *wanted);
