/* The part of panicking that traps need. panic() itself is in print.h, with ASSERT. */
#pragma once

#include "arch/context.h"
#include "base/print.h"

NORETURN void panic_at(const struct trap_frame *frame, const char *format, ...) PRINTF_LIKE(2);
void panic_stop_if_begun(void);
