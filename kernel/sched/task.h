/* Tasks: what the scheduler runs. A task is one thread of a process, or a kernel thread. */
#pragma once

#include "arch/context.h"
#include "arch/cpu.h"
#include "lib/hooks.h"
#include "lib/tree.h"
#include "sched/sched.h"
#include "sched/task_signals.h"

#define MAX_TASKS     512
#define TASK_NAME_MAX 16

enum task_state {
    TASK_NEW,
    TASK_READY,
    TASK_RUNNING,
    TASK_SLEEPING,
    TASK_DEAD
};

/* What a task, or all the tasks of a process, have cost. */
struct usage {
    uint64_t run_time;
    uint64_t minor_faults, major_faults;
    uint64_t sleeps, preemptions;
    size_t peak_pages; /* the most in memory, in any address space that it has left */
};

struct task {
    /* Used by the task itself, and by others only while it is not running. */
    struct context context;
    struct trap_frame *frame; /* the user's registers, at the top of the kernel stack */
    void *stack;
    struct process *process; /* NULL for a kernel thread */
    struct space *space;     /* likewise; changed under process_lock */
    struct fdtable *files;
    int id;
    char name[TASK_NAME_MAX];
    void (*body)(void);    /* what it runs first */
    vaddr_t set_on_start;  /* CLONE_CHILD_SETTID */
    vaddr_t clear_on_exit; /* set_tid_address */
    vaddr_t robust_head;   /* set_robust_list */
    bool uses_fp;
    bool reclaiming;   /* its allocations must not start another reclaim */
    unsigned fail_nth; /* see mm/probe/extra/inject.h */
    struct usage usage;
    struct { /* see proc/extra/thrash.c */
        uint64_t registers, address;
        int repeats;
    } last_fault;

    /* Guarded by the scheduler's lock. */
    enum task_state state;
    struct list queue_link; /* on the run queue or a wait queue */
    struct tree_node timeout;
    uint64_t deadline;
    const char *waiting_for;
    enum wait_mode wait_mode;
    int wait_result;
    uint64_t running_since; /* the time up to which usage.run_time has been counted */
    uint64_t queue_key;     /* its place in the run queue */
    uint64_t time_forgone;  /* its virtual time less its run time; see sched/runqueue.c */

    /* Guarded by process_lock. */
    struct list all_link;    /* on all_tasks */
    struct list thread_link; /* on its process's list */
    struct task_signals signals;
    struct vfork_wait *vfork; /* its parent, if that sleeps until this task's exec or exit */

    struct held_locks locks;
    struct fp_state fp;
    struct vector_state *vector; /* NULL until it uses vectors, and then `uses_fp` too */
};

#define current_task() (this_cpu()->task)

/* Whether the running task is to die as soon as it leaves the kernel. Long loops should ask. */
static inline bool task_is_killed(void)
{
    return load_once(&current_task()->signals.killed);
}
