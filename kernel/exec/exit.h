/* The end of a task, and of a process. */
#pragma once

#include "proc/process.h"

NORETURN void task_exit(int code);
NORETURN void process_exit(int code);
void task_leave_space(struct space *next);
int process_become_sole_thread(void);

/* A `pid` of 0 or -1 means any child. Gives its pid; or, unless `block`, 0 if none has ended. */
int process_wait(int pid, bool block, int *status, struct usage *usage);

NORETURN void system_shut_down(int status);
