/* The end of a task, and of a process. */
#pragma once

#include "proc/process.h"

#define WNOHANG    1
#define WSTOPPED   2 /* wait4 calls it WUNTRACED */
#define WEXITED    4
#define WCONTINUED 8
#define WNOWAIT    0x1000000
#define WALL       0x40000000 /* changes nothing: every child is of one kind */

/* A question about children, and its answer. */
struct wait {
    int pid, group; /* 0 matches any */
    int options;
    int status;
    struct usage usage;
};

/* Waits for a child to report, and gives its pid; or, with WNOHANG, 0 if none has. */
int process_wait(struct wait *wait);

NORETURN void task_exit(int code);
NORETURN void process_exit(int code);
void task_leave_space(struct space *next);
int process_become_sole_thread(void);

NORETURN void system_shut_down(int status);
