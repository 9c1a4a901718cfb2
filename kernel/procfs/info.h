/* A snapshot of a process, for the files in /proc/PID. */
#pragma once

#include "proc/process.h"

/* What /proc shows of a process. */
struct process_info {
    int pid, parent, threads;
    char name[TASK_NAME_MAX];
    char state; /* R, S, D or Z, as on Linux */
    const char *waiting_for;
    sigset_t pending, blocked, ignored, caught;
    struct space *space;  /* NULL for a zombie; otherwise the caller must space_put it */
    struct file *program; /* likewise, with file_put */
};

int process_get_info(int pid, struct process_info *info); /* 0 or -ESRCH */
void proc_info_release(struct process_info *info);
