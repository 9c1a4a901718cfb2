/* The table of processes: their numbers, their threads, and who is whose child. */
#include "proc/process.h"

#include "lib/errno.h"
#include "lib/string.h"
#include "mm/slab/slab.h"
#include "proc/extra/jobs.h"

struct spinlock process_lock = SPINLOCK_INIT(RANK_PROCESS);
uint64_t tasks_made;

static struct kmem_cache *process_cache;
static struct tree processes;
static int next_id = INIT_PID;
static bool ids_wrapped;
static int places_used; /* towards MAX_TASKS: the threads of processes, and zombies */

void process_init(void)
{
    process_cache = kmem_cache_require("process", sizeof(struct process));
}

/* A process with no threads, that nobody knows of yet; or NULL. */
struct process *process_create(void)
{
    struct process *process = kmem_cache_alloc(process_cache, ALLOC_SLEEP);

    if (!process)
        return NULL;
    memset(process, 0, offsetof(struct process, handlers));
    list_init(&process->children);
    list_init(&process->zombies);
    list_init(&process->sibling_link);
    list_init(&process->threads);
    list_init(&process->alarm_link);
    waitq_init(&process->child_events);
    waitq_init(&process->thread_exits);
    waitq_init(&process->continued);
    pending_init(&process->pending);
    return process;
}

void process_destroy(struct process *process)
{
    pending_discard(&process->pending, ~0UL);
    kmem_cache_free(process_cache, process);
}

/* The process with the lowest pid above `pid`, or NULL. */
struct process *process_after(int pid)
{
    struct process *found = NULL;
    struct tree_node *node = processes.root;

    while (node) {
        struct process *process = container_of(node, struct process, by_pid);

        if (process->pid > pid) {
            found = process;
            node = node->child[TREE_LEFT];
        } else {
            node = node->child[TREE_RIGHT];
        }
    }
    return found;
}

struct process *process_find(int pid)
{
    struct process *process = pid > 0 ? process_after(pid - 1) : NULL;

    return process && process->pid == pid ? process : NULL;
}

/* A search of all tasks, for the rare calls that name a thread but not its process. */
struct task *task_find(int id)
{
    list_for_each(task, &all_tasks, struct task, all_link)
        if (task->process && task->id == id)
            return task;
    return NULL;
}

/* A number that no task or process has. */
static int id_allocate(void)
{
    for (;;) {
        if (next_id == ID_LIMIT) {
            next_id = INIT_PID + 1;
            ids_wrapped = true;
        }

        int id = next_id++;

        if (!ids_wrapped || (!process_find(id) && !task_find(id) && !jobs_use_id(id)))
            return id;
    }
}

/*
 * Gives a task its id, and adds it to `process`. The first task also names the process, and makes
 * it a child of `parent`, which only init lacks. Gives 0, or -EAGAIN if there are too many tasks.
 */
int process_add_task(struct process *process, struct task *task, struct process *parent)
{
    if (places_used == MAX_TASKS)
        return -EAGAIN;
    places_used++;
    tasks_made++;
    task->id = id_allocate();
    task->process = process;
    list_add_back(&process->threads, &task->thread_link);
    list_add_back(&all_tasks, &task->all_link);
    if (process->pid)
        return 0;

    struct process *after = process_after(task->id);
    struct tree_node *before = tree_end(&processes, TREE_RIGHT);

    if (after)
        before = tree_step(&after->by_pid, TREE_LEFT);
    process->pid = task->id;
    tree_insert_after(&processes, before, &process->by_pid);
    process->started_at = clock_now();
    if (parent) {
        process->parent = parent;
        process->parent_pid = parent->pid;
        list_add_back(&parent->children, &process->sibling_link);
    } else {
        process->group = INIT_PID;
        process->session = INIT_PID;
        limits_set_defaults(process->limits);
    }
    return 0;
}

/* What one task has cost so far. */
struct usage task_usage(const struct task *task)
{
    struct usage usage = task->usage;

    usage.run_time = sched_run_time(task);
    return usage;
}

/* The last thread leaves its place to the zombie. */
void process_remove_task(struct task *task)
{
    struct process *process = task->process;
    struct usage usage = task_usage(task);

    usage_add(&process->dead_threads, &usage);
    pending_discard(&task->signals.pending, ~0UL);
    list_remove(&task->thread_link);
    list_remove(&task->all_link);
    task->process = NULL;
    if (!list_is_empty(&process->threads))
        places_used--;
}

/* Forgets a process that has no threads and no children. */
void process_unlist(struct process *process)
{
    list_remove(&process->sibling_link);
    tree_remove(&processes, &process->by_pid);
    places_used--;
}

/* Of all its threads, living and dead. */
struct usage process_usage(const struct process *process)
{
    struct usage total = process->dead_threads;

    list_for_each(task, &process->threads, struct task, thread_link) {
        struct usage usage = task_usage(task);

        usage_add(&total, &usage);
    }
    return total;
}

int process_count_tasks(void)
{
    return load_once(&places_used);
}

int process_last_id(void)
{
    return load_once(&next_id) - 1;
}

/* The processor time of all the running process's threads. */
uint64_t process_run_time(void)
{
    spin_lock(&process_lock);

    uint64_t time = process_usage(current_process()).run_time;

    spin_unlock(&process_lock);
    return time;
}
