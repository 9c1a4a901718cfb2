/* The part of panicking that traps need. print.h has panic() itself, and ASSERT. */
#pragma once

#include "arch/context.h"
#include "base/print.h"

NORETURN void panic_at(const struct trap_frame *frame, const char *format, ...) PRINTF_LIKE(2);
void panic_stop_if_begun(void);
