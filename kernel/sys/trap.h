/* Traps: system calls, faults and interrupts. */
#pragma once

#include "arch/context.h"

void trap_entry(void);
void trap_handle(struct trap_frame *frame);
NORETURN void trap_return(struct trap_frame *frame);

void trap_init_cpu(void);
void trap_serve_interrupts(void);
NORETURN void trap_leave_kernel(void);
