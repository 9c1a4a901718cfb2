/* Processes: groups of tasks that share an address space, descriptors and signal actions. */
#pragma once

#include "proc/extra/limits.h"
#include "proc/signal.h"
#include "proc/task.h"

#define INIT_PID 1
#define ID_LIMIT 4194304 /* ids count up to this, and then use the free ones again */

#define NS_PER_TICK (10 * NS_PER_MS) /* the unit of times() and /proc, as AT_CLKTCK says */

/* What wait4 says of a child. One that a signal killed has just the signal's number. */
#define STATUS_OF_EXIT(code)   (((code)&0xff) << 8)
#define STATUS_OF_STOP(signal) ((signal) << 8 | 0x7f)
#define STATUS_CONTINUED       0xffff
#define STATUS_SIGNAL(status)  ((status)&0x7f)
#define STATUS_CODE(status)    ((status) >> 8)

/* Guards every process, the links between tasks, and all signal state. */
extern struct spinlock process_lock;

extern uint64_t tasks_made; /* since boot */

/* Where exec put things on the stack, for /proc. */
struct start_layout {
    vaddr_t stack_pointer, arguments, environment, environment_end;
};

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

    uint64_t started_at;
    struct start_layout layout;
    struct limit limits[RLIMIT_COUNT];

    /* See extra/jobs.c. */
    int group, session;
    bool has_execed;
    int stop_signal; /* not 0 while its threads are to stop */
    bool is_stopped; /* they all have */
    int job_news;    /* a status that the parent has yet to ask for, or 0 */
    struct waitq continued;

    uint64_t alarm_at, alarm_interval;
    struct list alarm_link; /* on alarm.c's list, while alarm_at is not 0 */
    struct pending pending;
    sigset_t custom; /* the signals that have been given an action; the rest hold rubbish below */

    /* Each struct sigaction, taken apart so that two processes fit in a page. */
    vaddr_t handlers[SIGNAL_MAX];
    sigset_t handler_masks[SIGNAL_MAX];
    uint32_t handler_flags[SIGNAL_MAX];
};

static inline struct process *current_process(void)
{
    return current_task()->process;
}

int process_count_tasks(void);
int process_last_id(void);
uint64_t process_run_time(void);

/* The limit that holds now for the running process. */
static inline uint64_t limit_of(enum resource resource)
{
    return load_once(&current_process()->limits[resource].soft);
}

void process_init(void);
struct process *process_create(void);
void process_destroy(struct process *process);

/* The caller holds process_lock for these. */
int process_add_task(struct process *process, struct task *task, struct process *parent);
void process_remove_task(struct task *task);
struct usage process_usage(const struct process *process);
struct usage task_usage(const struct task *task);
void process_unlist(struct process *process);
struct process *process_find(int pid);
struct process *process_after(int pid);
struct task *task_find(int id);

#define for_each_process(each) \
    for (struct process *each = process_after(0); each; each = process_after(each->pid))
