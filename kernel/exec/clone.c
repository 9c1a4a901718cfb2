/*
 * clone. A task points at three things, and the kinds of child differ only in which they share:
 *
 *                  address space     descriptors     process
 *     fork         copied            copied          new
 *     vfork        shared            copied          new; the parent waits for its exec or exit
 *     thread       shared            shared          shared
 */
#include "exec/clone.h"

#include "exec/sigframe.h"
#include "fs/fdtable.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "mm/fault/usercopy.h"
#include "mm/reclaim/budget.h"
#include "mm/space/space.h"
#include "proc/process.h"
#include "sched/fpu.h"

#define THREAD_FLAGS (CLONE_VM | CLONE_FS | CLONE_FILES | CLONE_SIGHAND | CLONE_THREAD)

/* These go with any kind. The last two ask for things that do not exist here, or any more. */
#define OPTION_FLAGS                                                         \
    (CLONE_VFORK | CLONE_SETTLS | CLONE_PARENT_SETTID | CLONE_CHILD_SETTID | \
     CLONE_CHILD_CLEARTID | CLONE_SYSVSEM | CLONE_DETACHED)

/* On the stack of a parent that waits. Guarded by process_lock. */
struct vfork_wait {
    struct task *child; /* NULL once it has let go */
    struct waitq queue;
};

static bool flags_are_supported(uint64_t flags)
{
    uint64_t kind = flags & ~OPTION_FLAGS;

    return (kind & ~CLONE_SIGNAL_MASK) == THREAD_FLAGS || (kind & ~CLONE_VM) == SIGCHLD;
}

static NORETURN void child_begin(void)
{
    struct task *task = current_task();

    if (task->set_on_start)
        copy_to_user(task->set_on_start, &task->id, sizeof(task->id));
    trap_leave_kernel();
}

static void child_copy_registers(struct task *child, const struct clone_request *request)
{
    struct task *parent = current_task();

    *child->frame = *parent->frame;
    child->frame->a0 = 0;
    if (request->stack)
        child->frame->sp = request->stack;
    if (request->flags & CLONE_SETTLS)
        child->frame->tp = request->tls;
    if ((child->uses_fp = parent->uses_fp)) {
        fpu_flush();
        child->fp = parent->fp;
    }
}

static int child_equip(struct task *child, const struct clone_request *request)
{
    struct task *parent = current_task();
    uint64_t flags = request->flags;

    memcpy(child->name, parent->name, TASK_NAME_MAX);
    child_copy_registers(child, request);
    child->set_on_start = flags & CLONE_CHILD_SETTID ? request->child_id_at : 0;
    child->clear_on_exit = flags & CLONE_CHILD_CLEARTID ? request->child_id_at : 0;
    child->signals.blocked = parent->signals.blocked;
    if ((flags & (CLONE_VM | CLONE_VFORK)) != CLONE_VM)
        child->signals.stack = parent->signals.stack; /* the two cannot be on it at once */
    child->files = flags & CLONE_FILES ? fdtable_get(parent->files) : fdtable_copy(parent->files);
    if (child->files)
        child->space = flags & CLONE_VM ? space_get(parent->space) : space_fork(parent->space);
    return child->space ? 0 : -ENOMEM;
}

/* Makes the child known. `process` is a new one, or for a thread our own. */
static int child_register(struct task *child, struct process *process, struct vfork_wait *vfork)
{
    struct task *task = current_task();
    struct process *parent = task->process;

    spin_lock(&process_lock);

    /* Whatever killed us has been through the list of tasks, and would miss the child. */
    int error = task->signals.killed ? -EINTR : process_add_task(process, child, parent);

    if (!error && process != parent) {
        memcpy(process->name, parent->name, TASK_NAME_MAX);
        process->program = file_get(parent->program);
        signal_copy_actions(process, parent);
    }
    child->vfork = vfork;
    spin_unlock(&process_lock);
    return error;
}

/* The child has stopped using its parent's memory. The caller holds process_lock. */
void vfork_release_parent(struct task *child)
{
    if (child->vfork) {
        child->vfork->child = NULL;
        waitq_wake_all(&child->vfork->queue);
        child->vfork = NULL;
    }
}

static void vfork_wait(struct vfork_wait *wait)
{
    spin_lock(&process_lock);
    while (wait->child)
        if (waitq_wait(&wait->queue, &process_lock, "vfork child", WAIT_KILLABLE, FOREVER) < 0 &&
            wait->child)
            vfork_release_parent(wait->child);
    spin_unlock(&process_lock);
}

static int child_start(struct task *child, struct process *process,
                       const struct clone_request *request)
{
    struct vfork_wait wait = {child, WAITQ_INIT(wait.queue)};
    int error = child_register(child, process, request->flags & CLONE_VFORK ? &wait : NULL);

    if (error)
        return error;

    int id = child->id; /* once it runs, it may be gone at any time */

    if (request->flags & CLONE_PARENT_SETTID)
        copy_to_user(request->parent_id_at, &id, sizeof(id));
    sched_start(child);
    if (request->flags & CLONE_VFORK)
        vfork_wait(&wait);
    return id;
}

/* Gives the child's id. On failure nothing is left of it. */
int task_clone(const struct clone_request *request)
{
    bool is_thread = request->flags & CLONE_THREAD;

    if (!flags_are_supported(request->flags))
        return -EINVAL;
    if (process_count_tasks() >= MAX_TASKS)
        return -EAGAIN; /* checked again later; this only saves the copying */

    struct task *child = budget_allows_task() ? task_create(child_begin) : NULL;

    if (!child)
        return -ENOMEM;

    struct process *process = is_thread ? current_process() : process_create();
    int result = process ? child_equip(child, request) : -ENOMEM;

    if (result == 0 && (result = child_start(child, process, request)) > 0)
        return result;
    if (child->space)
        space_put(child->space);
    if (child->files)
        fdtable_put(child->files);
    if (process && !is_thread)
        process_destroy(process);
    task_destroy(child);
    return result;
}
