/*
 * exit and wait. A task gives up what it holds by itself, since that may sleep; only its stack and
 * its struct are left for the next task on the hart to free. When the last thread has gone, the
 * process is a zombie: just a status, kept until the parent asks for it.
 */
#include "exec/exit.h"

#include "base/machine.h"
#include "base/print.h"
#include "exec/clone.h"
#include "fs/fdtable.h"
#include "fs/fs.h"
#include "lib/errno.h"
#include "mm/fault/extra/peak.h"
#include "mm/fault/usercopy.h"
#include "mm/probe/extra/inject.h"
#include "mm/space/space.h"
#include "proc/extra/jobs.h"
#include "proc/extra/robust.h"
#include "proc/futex.h"

void system_shut_down(int status)
{
    if (fs_sync() < 0)
        kprintf("octavo: some changes could not be written to the disk\n");
    power_off(status);
}

/* Changes the running task's address space for `next`, which may be NULL, and drops the old one. */
void task_leave_space(struct space *next)
{
    struct task *task = current_task();
    struct space *old = task->space;

    if (task->robust_head)
        robust_release_all(task->robust_head);
    task->robust_head = 0;

    /* This is how one thread joins another. */
    if (task->clear_on_exit && load_once(&old->refs) > 1 &&
        copy_to_user(task->clear_on_exit, &(int){0}, sizeof(int)) == 0)
        futex_wake(task->clear_on_exit, true, 1, FUTEX_ANY_BIT);
    task->clear_on_exit = 0;

    spin_lock(&process_lock);
    if (old)
        task->usage.peak_pages = MAX(task->usage.peak_pages, peak_estimate(old));
    task->space = next;
    vfork_release_parent(task);
    spin_unlock(&process_lock);
    space_activate(next);
    if (old)
        space_put(old);
}

/* Tells the parent of a new zombie; or frees it, if the parent will never ask. */
static void zombie_announce(struct process *zombie)
{
    struct process *parent = zombie->parent;
    struct sigaction action = signal_action(parent, SIGCHLD);
    struct siginfo info = signal_about_child(zombie->pid, zombie->status);

    if (action.handler == SIG_IGN || (action.flags & SA_NOCLDWAIT)) {
        process_unlist(zombie);
        process_destroy(zombie);
    } else {
        list_remove(&zombie->sibling_link);
        list_add_back(&parent->zombies, &zombie->sibling_link);
    }
    if (action.handler != SIG_IGN)
        signal_send(parent, NULL, &info);
    waitq_wake_all(&parent->child_events);
}

static void orphans_give_to_init(struct process *process)
{
    if (list_is_empty(&process->children) && list_is_empty(&process->zombies))
        return;

    struct process *init = process_find(INIT_PID);

    list_for_each(child, &process->children, struct process, sibling_link) {
        child->parent = init;
        store_once(&child->parent_pid, INIT_PID);
        list_remove(&child->sibling_link);
        list_add_back(&init->children, &child->sibling_link);
    }
    list_for_each(zombie, &process->zombies, struct process, sibling_link) {
        zombie->parent = init;
        zombie->parent_pid = INIT_PID;
        zombie_announce(zombie);
    }
}

/* Its last thread has left it. */
static void process_finish(struct process *process, struct file *program)
{
    int signal = STATUS_SIGNAL(process->status);

    if (process->pid == INIT_PID)
        system_shut_down(signal ? 128 + signal : STATUS_CODE(process->status));
    file_put(program);
    spin_lock(&process_lock);
    list_remove(&process->alarm_link);
    jobs_process_ended(process);
    orphans_give_to_init(process);
    zombie_announce(process);
    spin_unlock(&process_lock);
}

/* Ends the running task. The code counts only for a main thread, and if no status is set yet. */
void task_exit(int code)
{
    struct task *task = current_task();
    struct process *process = task->process;
    struct file *program = NULL;

    inject_arm(0);
    task_leave_space(NULL);
    fdtable_put(task->files);

    spin_lock(&process_lock);
    if (!process->exiting && task->id == process->pid)
        process->status = STATUS_OF_EXIT(code);
    process_remove_task(task);
    signal_pass_on(process);
    waitq_wake_all(&process->thread_exits);
    if (list_is_empty(&process->threads)) {
        process->exiting = true;
        program = process->program;
        process->program = NULL;
    }
    job_review_stop(process);
    spin_unlock(&process_lock);
    if (program)
        process_finish(process, program);
    sched_exit();
}

/* Ends every thread of the running process. */
void process_exit(int code)
{
    spin_lock(&process_lock);
    signal_kill_process(current_process(), STATUS_OF_EXIT(code));
    spin_unlock(&process_lock);
    task_exit(code);
}

/* For exec: kills the other threads and waits for them. -EINTR if one has killed us first. */
int process_become_sole_thread(void)
{
    struct task *self = current_task();
    struct process *process = self->process;

    spin_lock(&process_lock);
    list_for_each(task, &process->threads, struct task, thread_link)
        if (task != self && !self->signals.killed)
            signal_kill_task(task);
    while (process->threads.next != process->threads.prev && !self->signals.killed)
        waitq_wait(&process->thread_exits, &process_lock, "other threads", WAIT_KILLABLE, FOREVER);

    int error = self->signals.killed ? -EINTR : 0;

    if (!error)
        self->id = process->pid;
    spin_unlock(&process_lock);
    return error;
}

static bool wait_matches(const struct wait *wait, const struct process *child)
{
    return (!wait->pid || child->pid == wait->pid) && (!wait->group || child->group == wait->group);
}

/* Copies out what a child has to report, and unless WNOWAIT uses the report up. */
static void wait_collect(struct wait *wait, struct process *child, bool is_zombie)
{
    wait->status = is_zombie ? child->status : child->job_news;
    wait->usage = process_usage(child);
    usage_add(&wait->usage, &child->dead_children);
    if (wait->options & WNOWAIT)
        return;
    child->job_news = 0;
    if (is_zombie) {
        usage_add(&child->parent->dead_children, &wait->usage);
        process_unlist(child);
        process_destroy(child);
    }
}

/* Collects a child and gives its pid. Gives 0 if none is ready yet, or -ECHILD if none will be. */
static int wait_try(struct wait *wait, struct process *parent)
{
    int result = -ECHILD;

    list_for_each(zombie, &parent->zombies, struct process, sibling_link) {
        if ((wait->options & WEXITED) && wait_matches(wait, zombie)) {
            result = zombie->pid;
            wait_collect(wait, zombie, true);
            return result;
        }
    }
    list_for_each(child, &parent->children, struct process, sibling_link) {
        int option = child->job_news == STATUS_CONTINUED ? WCONTINUED : WSTOPPED;

        if (!wait_matches(wait, child))
            continue;
        if (child->job_news && !child->exiting && (wait->options & option)) {
            wait_collect(wait, child, false);
            return child->pid;
        }
        if (!(wait->options & (WSTOPPED | WCONTINUED)))
            return 0;
        result = 0;
    }
    return result;
}

int process_wait(struct wait *wait)
{
    struct process *parent = current_process();
    int result, error = 0;

    spin_lock(&process_lock);
    for (;;) {
        result = wait_try(wait, parent);
        if (result != 0 || error || (wait->options & WNOHANG))
            break;
        error = waitq_wait(&parent->child_events, &process_lock, "a child", WAIT_INTERRUPTIBLE,
                           FOREVER);
    }
    spin_unlock(&process_lock);
    return result ? result : error;
}
