/* New tasks: fork, vfork and threads. */
#pragma once

#include "sched/task.h"

#define CLONE_SIGNAL_MASK    0xff
#define CLONE_VM             0x100
#define CLONE_FS             0x200
#define CLONE_FILES          0x400
#define CLONE_SIGHAND        0x800
#define CLONE_VFORK          0x4000
#define CLONE_THREAD         0x10000
#define CLONE_SYSVSEM        0x40000
#define CLONE_SETTLS         0x80000
#define CLONE_PARENT_SETTID  0x100000
#define CLONE_CHILD_CLEARTID 0x200000
#define CLONE_DETACHED       0x400000
#define CLONE_CHILD_SETTID   0x1000000

struct clone_request {
    uint64_t flags;
    vaddr_t stack, parent_id_at, tls, child_id_at;
};

int task_clone(const struct clone_request *request);
void vfork_release_parent(struct task *child);
