/* The kernel's recount of its memory, from /proc/vmcheck. */
#pragma once

#include "user/octavo.h"

#define AUDIT_PATH "/proc/vmcheck"

struct audit {
    long kernel_pages, objects, swap_slots;
    long stray_slots; /* those that hold no private page of a living process */
    long problems;
};

/* False on Linux, which has no such file. */
bool audit_available(void);

/* Has the kernel recount, and prints any problem that it finds. Returns true if there is none. */
bool audit_take(struct audit *audit);

/* The same, before work that audit_compare is to check. It can then say where a leak is. */
bool audit_begin(struct audit *audit);

/*
 * Replaces `audit` with a new one. Returns true if that has no problem and counts no more of
 * anything than the old one did; otherwise prints what was lost.
 */
bool audit_compare(struct audit *audit);
