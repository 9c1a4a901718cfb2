/* A snapshot of a process, for the files in /proc/PID. */
#pragma once

#include "proc/process.h"

struct process_info {
    int id; /* of the thread that was asked about, or else the pid */
    int pid, parent, group, session, threads;
    char name[TASK_NAME_MAX];
    char state; /* R, S, D, T or Z, as on Linux */
    const char *waiting_for;
    sigset_t pending, blocked, ignored, caught;
    struct usage usage, dead_children;
    uint64_t started_at;
    struct start_layout layout;
    struct limit limits[RLIMIT_COUNT];
    struct space *space;  /* counted; NULL for a zombie */
    struct file *program; /* likewise */
};

/* With a `thread` of 0, describes the whole process. Gives 0 or -ESRCH. */
int process_get_info(int pid, int thread, struct process_info *info);
void proc_info_release(struct process_info *info);
char task_state_letter(const struct task *task);

/* These give the lowest pid, thread id or descriptor of a process from `least` up; or -1. */
int pid_from(int unused, int least);
int thread_from(int pid, int least);
int descriptor_from(int pid, int least);

/* What a descriptor of any process names, with a reference; or NULL. */
struct file *descriptor_get(int pid, int fd);
