/* Which private anonymous memory gets 2 MiB pages. */
#pragma once

enum huge_mode {
    HUGE_ALWAYS,
    HUGE_MADVISE,
    HUGE_NEVER,
    HUGE_MODE_COUNT
};

extern const char *const huge_mode_names[HUGE_MODE_COUNT];
extern enum huge_mode huge_mode; /* /proc/sys/vm/hugepages may change it at any time */

void huge_init(void);
