/* Time, in nanoseconds since the machine started, and each hart's alarm. */
#pragma once

#include "lib/types.h"

#define NS_PER_US  1000UL
#define NS_PER_MS  (1000 * NS_PER_US)
#define NS_PER_SEC (1000 * NS_PER_MS)
#define FOREVER    UINT64_MAX

void clock_init(void);
uint64_t clock_now(void);
uint64_t deadline_after(uint64_t nanoseconds);
uint64_t clock_resolution(void);
void clock_set_alarm(uint64_t when);
