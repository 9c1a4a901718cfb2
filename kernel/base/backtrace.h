/* Printing the chain of calls on this hart's stack, a line for each function. */
#pragma once

#include "arch/context.h"
#include "lib/format.h"

/* From a function that will go on at `return_address`, with this stack pointer. */
void backtrace_print_callers(struct sink *sink, vaddr_t return_address, vaddr_t sp);
void backtrace_print_trap(struct sink *sink, const struct trap_frame *trap);

/* Gives the return addresses of the caller's callers, the nearest first, and says how many. */
size_t backtrace_collect(vaddr_t addresses[], size_t most);

/* For the checkers: the return address of the nearest call from outside the allocators and them. */
const void *backtrace_allocator_caller(void);
