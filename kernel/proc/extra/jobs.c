/*
 * Job control. A shell such as bash gives each pipeline a process group, so that one signal reaches
 * all of it, and lends the console to one group at a time. The groups of one login form a session.
 * Both are only numbers that processes carry: the pid of the process that began them.
 *
 * Octavo's own shell makes no groups. Everything that it runs is in init's, which is `orphaned`:
 * no member has a parent in another group that could continue it. So Ctrl-Z does not stop it.
 *
 *     running --SIGSTOP--> stopping --every thread has seen it--> stopped --SIGCONT--> running
 *                                                          (the parent is told of these two)
 */
#include "proc/extra/jobs.h"

int console_session = INIT_PID, foreground_group = INIT_PID;

/* The processes that have a stop_signal. While there are none, an exit need not look for them. */
static int stopped_processes;

/* Any process of the group, which may be a zombie; or NULL. */
struct process *group_member(int group)
{
    for_each_process(process)
        if (process->group == group)
            return process;
    return NULL;
}

/* Whether the number still names a group or a session, although its process may have gone. */
bool jobs_use_id(int id)
{
    for_each_process(process)
        if (process->group == id || process->session == id)
            return true;
    return false;
}

/* Whether the process's parent is in a position to control it as a job. */
static bool is_job_of_parent(const struct process *process)
{
    const struct process *parent = process->parent;

    return parent && parent->pid != INIT_PID && parent->group != process->group &&
           parent->session == process->session;
}

bool group_is_orphaned(int group)
{
    for_each_process(process)
        if (process->group == group && is_job_of_parent(process) &&
            !list_is_empty(&process->threads) && !list_is_empty(&process->parent->threads))
            return false;
    return true;
}

/* Sends a signal to every member but init. Signal 0 sends nothing. Says how many there are. */
int group_signal(int group, const struct siginfo *info)
{
    int members = 0;

    for_each_process(process) {
        if (process->group != group)
            continue;
        if (info->number && process->pid != INIT_PID)
            signal_send(process, NULL, info);
        members++;
    }
    return members;
}

/* Leaves news for the parent's next wait, and sends it SIGCHLD unless it has asked not to hear. */
static void parent_tell(struct process *process, int status)
{
    struct process *parent = process->parent;
    struct siginfo info = signal_about_child(process->pid, status);

    process->job_news = status;
    if (!(signal_action(parent, SIGCHLD).flags & SA_NOCLDSTOP))
        signal_send(parent, NULL, &info);
    waitq_wake_all(&parent->child_events);
}

/* The default action of a stop signal. Each thread stops by itself, on its way to user mode. */
void job_stop(struct process *process, int signal)
{
    if (process->stop_signal || (signal != SIGSTOP && group_is_orphaned(process->group)))
        return;
    process->stop_signal = signal;
    stopped_processes++;
    list_for_each(task, &process->threads, struct task, thread_link)
        signal_alert_task(task);
}

/* Tells the parent, if the last thread that was still running has just stopped or ended. */
void job_review_stop(struct process *process)
{
    if (!process->stop_signal || process->is_stopped || process->exiting)
        return;
    list_for_each(task, &process->threads, struct task, thread_link)
        if (!task->signals.stopped)
            return;
    process->is_stopped = true;
    parent_tell(process, STATUS_OF_STOP(process->stop_signal));
}

/* Returns once the running task may go on, or has been killed. */
void job_wait_while_stopped(void)
{
    struct task *task = current_task();
    struct process *process = task->process;

    while (process->stop_signal && !task->signals.killed) {
        task->signals.stopped = true;
        job_review_stop(process);
        waitq_wait(&process->continued, &process_lock, "SIGCONT", WAIT_KILLABLE, FOREVER);
        task->signals.stopped = false;
    }
}

/* What SIGCONT does as it is sent, even if it is blocked or ignored. */
void job_continue(struct process *process)
{
    if (!process->stop_signal)
        return;
    if (process->is_stopped && !process->exiting)
        parent_tell(process, STATUS_CONTINUED);
    process->stop_signal = 0;
    process->is_stopped = false;
    stopped_processes--;
    waitq_wake_all(&process->continued);
}

static void group_hang_up(int group)
{
    group_signal(group, &(struct siginfo){.number = SIGHUP, .code = SI_KERNEL});
    group_signal(group, &(struct siginfo){.number = SIGCONT, .code = SI_KERNEL});
}

/* If `process` was its group's last tie to a shell, nobody is left to continue those that stopped.
 */
static void job_check_abandoned(const struct process *process)
{
    bool any_stopped = false;

    if (stopped_processes == 0 || !is_job_of_parent(process))
        return;
    for_each_process(member)
        if (member->group == process->group && member->stop_signal)
            any_stopped = true;
    if (any_stopped && group_is_orphaned(process->group))
        group_hang_up(process->group);
}

/* For a process whose last thread has gone, before its children are given to init. */
void jobs_process_ended(struct process *process)
{
    job_continue(process);
    job_check_abandoned(process);
    list_for_each(child, &process->children, struct process, sibling_link)
        job_check_abandoned(child);
    if (process->pid == console_session) {
        group_hang_up(foreground_group);
        console_session = INIT_PID;
        foreground_group = INIT_PID;
    }
}
