/* Processes: groups of tasks that share an address space, descriptors and signal actions. */
#pragma once

#include "proc/signal.h"
#include "proc/task.h"

#define INIT_PID 1

/* Guards every process, the links between tasks, and all signal state. */
extern struct spinlock process_lock;

struct process {
    int pid;
    char name[TASK_NAME_MAX];
    struct tree_node by_pid;
    struct process *parent;
    int parent_pid; /* so that getppid needs no lock */
    struct list children, zombies;
    struct list sibling_link; /* on one of those two lists of its parent's */
    struct waitq child_events;
    struct list threads;
    struct waitq thread_exits; /* exec waits here to be the only one */

    bool exiting;
    int status; /* as wait4 gives it */
    struct usage dead_threads, dead_children;
    struct file *program; /* the running executable */

    uint64_t alarm_at, alarm_interval;
    struct list alarm_link; /* on alarm.c's list, while alarm_at is not 0 */
    struct pending pending;
    sigset_t custom; /* the signals that have been given an action; only these are in `actions` */
    struct sigaction actions[SIGNAL_MAX];
};

static inline struct process *current_process(void)
{
    return current_task()->process;
}

int process_next_pid(int pid); /* the lowest above `pid`, or 0 */

int process_count_tasks(void);

void process_init(void);
struct process *process_create(void);
void process_destroy(struct process *process);
struct usage process_usage(struct process *process);

/* The caller holds process_lock for these. */
int process_add_task(struct process *process, struct task *task, struct process *parent);
void process_remove_task(struct task *task);
void process_unlist(struct process *process);
struct process *process_find(int pid);
struct process *process_after(int pid);
struct task *task_find(int id);

#define for_each_process(process) \
    for (struct process *process = process_after(0); process; process = process_after(process->pid))
