/* Kernel messages, panics and assertions. */
#pragma once

#include "lib/format.h"
#include "lib/hooks.h" /* panic */

#define PANIC_STATUS 255 /* what QEMU exits with */

void kprintf(const char *format, ...) PRINTF_LIKE(1);
void banner(const char *format, ...) PRINTF_LIKE(1);

/* States an invariant. Checked in every build, so user input must never be able to break it. */
#define ASSERT(condition)        \
    (likely(condition) ? (void)0 \
                       : panic("%s:%d: assertion failed: %s", __FILE__, __LINE__, #condition))

/* The same, for checks that only the debug build can afford. */
#define DEBUG_ASSERT(condition) (DEBUG ? ASSERT(condition) : (void)0)
