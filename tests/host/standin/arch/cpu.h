/* The kernel's arch/cpu.h, with a thread-local variable in the place of register tp. */
#pragma once

#include_next "arch/cpu.h"

extern _Thread_local struct cpu *standin_cpu;

#undef this_cpu
#define this_cpu() standin_cpu
