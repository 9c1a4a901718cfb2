/* Running a signal handler, and coming back from it. */
#pragma once

#include "arch/context.h"

#define ECALL_SIZE 4

struct signal_stack;
struct space;

void sigframe_init(void);
int sigframe_map_return_code(struct space *space);
void signals_deliver(struct trap_frame *frame, bool call_interrupted);
NORETURN void sigframe_return(void);
int signal_stack_change(const struct signal_stack *wanted, struct signal_stack *old);
NORETURN void trap_leave_kernel(void);
