/* Making and unmaking tasks, and listing them. */

#include "proc/task.h"
#include "base/print.h"
#include "lib/string.h"
#include "mm/slab/kmalloc.h"
#include "mm/slab/slab.h"
#include "mm/space/space.h"
#include "proc/kstack.h"
#include "proc/process.h"

struct list all_tasks = LIST_INIT(all_tasks);

static struct kmem_cache *task_cache;

void task_init(void)
{
    task_cache = kmem_cache_require("task", sizeof(struct task));
    kstack_init();
}

/* Where the first switch to a task leads. */
static NORETURN void task_begin(void)
{
    sched_finish_switch();
    current_task()->body();
    panic("the body of a task returned");
}

/* A task that will call `body` once it is given to sched_start; or NULL. */
struct task *task_create(void (*body)(void))
{
    struct task *task = kmem_cache_alloc(task_cache, ALLOC_ZERO);

    if (!task)
        return NULL;
    if (!(task->stack = kstack_alloc())) {
        kmem_cache_free(task_cache, task);
        return NULL;
    }
    task->frame = (struct trap_frame *)((char *)task->stack + KERNEL_STACK_SIZE) - 1;
    task->context.sp = (vaddr_t)task->frame;
    task->context.ra = (vaddr_t)context_begin;
    task->context.s[1] = (vaddr_t)task_begin;
    task->body = body;
    list_init(&task->queue_link);
    pending_init(&task->signals.pending);
    return task;
}

/* For a task that never ran, or is dead and off its stack. Does not sleep. */
void task_destroy(struct task *task)
{
    if (task->vector)
        kfree(task->vector);
    kstack_free(task->stack);
    kmem_cache_free(task_cache, task);
}

void task_switched(struct task *dead)
{
    space_activate(current_task()->space);
    if (unlikely(dead))
        task_destroy(dead); /* it could not free the stack that it was standing on */
}

struct task_description task_describe(void)
{
    const struct task *task = current_task();

    if (!task)
        return (struct task_description){.name = "boot"};
    return (struct task_description){task->name, task->id, task->process ? task->process->pid : 0,
                                     task->stack};
}

struct held_locks *task_held_locks(void)
{
    return &current_task()->locks;
}

void task_start_kernel_thread(const char *name, void (*body)(void))
{
    struct task *task = task_create(body);

    if (!task)
        panic("no memory to start %s", name);
    string_copy(task->name, name, TASK_NAME_MAX);
    spin_lock(&process_lock);
    list_add_back(&all_tasks, &task->all_link);
    spin_unlock(&process_lock);
    sched_start(task);
}

void task_print_all(void)
{
    kprintf("\n  PID   TID NAME             STATE\n");
    spin_lock(&process_lock);
    list_for_each(task, &all_tasks, struct task, all_link) {
        enum task_state state = load_once(&task->state);
        const char *why =
            load_once(&task->waiting_for); /* NULL if its first sleep is just starting */

        kprintf("%5d %5d %-16s %s%s\n", task->process ? task->process->pid : 0, task->id,
                task->name,
                state == TASK_SLEEPING  ? "waiting for "
                : state == TASK_RUNNING ? "running"
                                        : "ready",
                state == TASK_SLEEPING && why ? why : "");
    }
    spin_unlock(&process_lock);
}

void usage_add(struct usage *total, const struct usage *part)
{
    total->run_time += part->run_time;
    total->minor_faults += part->minor_faults;
    total->major_faults += part->major_faults;
    total->peak_pages = MAX(total->peak_pages, part->peak_pages);
    total->sleeps += part->sleeps;
    total->preemptions += part->preemptions;
}
