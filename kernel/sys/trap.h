/* Traps: system calls, faults and interrupts. */
#pragma once

#include "arch/context.h"
#include "lib/hooks.h"

void trap_init_cpu(void);
