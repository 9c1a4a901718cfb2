/*
 * clone. A task points at three things, and the kinds of child differ only in which they share:
 *
 *                  address space     descriptors     process
 *     fork         copied            copied          new
 *     vfork        shared            copied          new; the parent waits for its exec or exit
 *     thread       shared            shared          shared
 */
#include "exec/clone.h"

#include "exec/extra/vectors.h"
#include "exec/sigframe.h"
#include "fs/fdtable.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "mm/fault/extra/peak.h"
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

/* Where a new task starts: it returns from the call that its parent made. */
static NORETURN void child_begin(void)
{
    struct task *task = current_task();

    if (task->set_on_start)
        copy_to_user(task->set_on_start, &task->id, sizeof(task->id));
    trap_leave_kernel();
}

/*
 * Makes `child` like the running task: its registers, its descriptors and its memory. Gives 0 or
 * -ENOMEM, and then the caller must put whichever of the last two it has got.
 */
static int child_copy(struct task *child, const struct clone_request *request)
{
    struct task *parent = current_task();
    uint64_t flags = request->flags;

    memcpy(child->name, parent->name, TASK_NAME_MAX);
    *child->frame = *parent->frame;
    child->frame->a0 = 0; /* what the call returns in the child */
    if (request->stack)
        child->frame->sp = request->stack;
    if (flags & CLONE_SETTLS)
        child->frame->tp = request->tls;
    if (parent->uses_fp) {
        fpu_flush();
        child->uses_fp = true;
        child->fp = parent->fp;
    }
    if (parent->vector && vectors_inherit(child) < 0)
        return -ENOMEM;

    if (flags & CLONE_CHILD_SETTID)
        child->set_on_start = request->child_id_at;
    if (flags & CLONE_CHILD_CLEARTID)
        child->clear_on_exit = request->child_id_at;
    child->signals.blocked = parent->signals.blocked;
    if (!(flags & CLONE_VM) || (flags & CLONE_VFORK))
        child->signals.stack = parent->signals.stack; /* the two cannot be on it at once */

    if (flags & CLONE_FILES)
        child->files = fdtable_get(parent->files);
    else
        child->files = fdtable_copy(parent->files);
    if (!child->files)
        return -ENOMEM;

    if (flags & CLONE_VM)
        child->space = space_get(parent->space);
    else
        child->space = space_fork(parent->space);
    if (!child->space)
        return -ENOMEM;
    if (child->space != parent->space)
        peak_inherit(child->space, parent->space);
    return 0;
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

/* Sleeps until the child has let go of our memory, or we are killed. */
static void vfork_wait(struct vfork_wait *wait)
{
    spin_lock(&process_lock);
    while (wait->child) {
        int error = waitq_wait(&wait->queue, &process_lock, "vfork child", WAIT_KILLABLE, FOREVER);

        if (error && wait->child)
            vfork_release_parent(wait->child);
    }
    spin_unlock(&process_lock);
}

/*
 * Makes the child known as a task of `process`, which is a new one or for a thread our own, and
 * lets it run. Gives its id; or -EAGAIN or -EINTR, and then nobody has heard of it.
 */
static int child_start(struct task *child, struct process *process,
                       const struct clone_request *request)
{
    struct process *parent = current_process();
    struct vfork_wait wait = {child, WAITQ_INIT(wait.queue)};
    int error = -EINTR;

    if (request->flags & CLONE_VFORK)
        child->vfork = &wait;

    spin_lock(&process_lock);
    /* Whatever killed us has been through the list of tasks, and would miss the child. */
    if (!task_is_killed())
        error = process_add_task(process, child, parent);
    if (!error && process != parent) {
        memcpy(process->name, parent->name, TASK_NAME_MAX);
        process->program = file_get(parent->program);
        process->group = parent->group;
        process->session = parent->session;
        process->layout = parent->layout;
        memcpy(process->limits, parent->limits, sizeof(process->limits));
        signal_copy_actions(process, parent);
    }
    if (process->stop_signal)
        child->signals.attention = true; /* a new thread must stop with the rest */
    spin_unlock(&process_lock);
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

/* Makes a task of one of the three kinds, and gives its id. On failure nothing is left of it. */
int task_clone(const struct clone_request *request)
{
    uint64_t kind = request->flags & ~OPTION_FLAGS;
    bool is_thread = (kind & ~CLONE_SIGNAL_MASK) == THREAD_FLAGS;

    if (!is_thread && kind != SIGCHLD && kind != (SIGCHLD | CLONE_VM))
        return -EINVAL;
    if ((uint64_t)process_count_tasks() >= limit_of(RLIMIT_NPROC))
        return -EAGAIN;
    if (!budget_allows_task())
        return -ENOMEM;

    struct task *child = task_create(child_begin);

    if (!child)
        return -ENOMEM;

    struct process *process = is_thread ? current_process() : process_create();
    int result = -ENOMEM;

    if (process)
        result = child_copy(child, request);
    if (result == 0)
        result = child_start(child, process, request);
    if (result > 0)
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
