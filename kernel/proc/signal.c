/*
 * Signals: sending them, and deciding what a task does about them. exec/sigframe.c runs handlers.
 *
 * A signal is sent to one thread, or to a process, and then any thread that does not block it may
 * take it. The sender sets that thread's `attention` and wakes it; the thread looks just before it
 * returns to user mode. A signal that would kill is not queued at all: every thread is marked
 * `killed` at once, which ends even those waits that other signals do not.
 */
#include "proc/signal.h"

#include "lib/errno.h"
#include "mm/slab/kmalloc.h"
#include "proc/extra/jobs.h"
#include "proc/process.h"

#define IGNORED_BY_DEFAULT \
    (SIGNAL_BIT(SIGCHLD) | SIGNAL_BIT(SIGCONT) | SIGNAL_BIT(SIGURG) | SIGNAL_BIT(SIGWINCH))

/* A fault's signal goes first, while the registers still show where it happened. */
#define FROM_FAULTS \
    (SIGNAL_BIT(SIGSEGV) | SIGNAL_BIT(SIGBUS) | SIGNAL_BIT(SIGILL) | SIGNAL_BIT(SIGTRAP))

struct queued_signal {
    struct list link;
    struct siginfo info;
};

/* The lowest signal of `set` that is above `number`, or 0. */
static int signal_after(sigset_t set, int number)
{
    for (number++; number <= SIGNAL_MAX && set >= SIGNAL_BIT(number); number++)
        if (set & SIGNAL_BIT(number))
            return number;
    return 0;
}

#define for_each_signal(number, set) \
    for (int number = signal_after(set, 0); number; number = signal_after(set, number))

void pending_init(struct pending *pending)
{
    *pending = (struct pending){0};
    list_init(&pending->details);
}

static void queued_remove(struct pending *pending, struct queued_signal *queued)
{
    list_remove(&queued->link);
    pending->detail_count--;
    kfree(queued);
}

void pending_discard(struct pending *pending, sigset_t which)
{
    pending->set &= ~which;
    list_for_each(queued, &pending->details, struct queued_signal, link)
        if (which & SIGNAL_BIT(queued->info.number))
            queued_remove(pending, queued);
}

/* An ordinary signal is pending or not. A real-time one is queued each time that it is sent. */
static int pending_add(struct pending *pending, const struct siginfo *info, int most)
{
    bool real_time = info->number >= SIGRTMIN;
    struct queued_signal *queued = NULL;

    if (!real_time && (pending->set & SIGNAL_BIT(info->number)))
        return 0;
    if (!real_time || pending->detail_count < most)
        queued = kmalloc(sizeof(*queued), ALLOC_ATOMIC);
    if (!queued && real_time)
        return -EAGAIN;
    if (queued) {
        queued->info = *info;
        list_add_back(&pending->details, &queued->link);
        pending->detail_count++;
    }
    pending->set |= SIGNAL_BIT(info->number);
    return 0;
}

/* Takes the most urgent of the `allowed` signals, if there is one. */
static bool pending_take(struct pending *pending, sigset_t allowed, struct siginfo *info)
{
    sigset_t ready = pending->set & allowed;
    bool taken = false;

    if (!ready)
        return false;
    if (ready & FROM_FAULTS)
        ready &= FROM_FAULTS;
    *info = (struct siginfo){.number = signal_after(ready, 0)};
    pending->set &= ~SIGNAL_BIT(info->number);
    list_for_each(queued, &pending->details, struct queued_signal, link) {
        if (queued->info.number != info->number)
            continue;
        if (taken) {
            pending->set |= SIGNAL_BIT(info->number);
            break;
        }
        *info = queued->info;
        queued_remove(pending, queued);
        taken = true;
    }
    return true;
}

static bool task_take_signal(struct task *task, sigset_t allowed, struct siginfo *info)
{
    return pending_take(&task->signals.pending, allowed, info) ||
           pending_take(&task->process->pending, allowed, info);
}

struct sigaction signal_action(const struct process *process, int number)
{
    int i = number - 1;

    if (!(process->custom & SIGNAL_BIT(number)))
        return (struct sigaction){SIG_DFL, 0, 0};
    return (struct sigaction){process->handlers[i], process->handler_flags[i],
                              process->handler_masks[i]};
}

static void action_store(struct process *process, int number, struct sigaction action)
{
    process->handlers[number - 1] = action.handler;
    process->handler_flags[number - 1] = action.flags;
    process->handler_masks[number - 1] = action.mask & ~UNBLOCKABLE;
    process->custom |= SIGNAL_BIT(number);
}

void signal_copy_actions(struct process *to, const struct process *from)
{
    for_each_signal(number, from->custom)
        action_store(to, number, signal_action(from, number));
}

/* Nothing but a fault of its own can kill init. */
bool signal_is_ignored(const struct process *process, int number)
{
    vaddr_t handler = signal_action(process, number).handler;

    return handler == SIG_IGN ||
           (handler == SIG_DFL &&
            ((IGNORED_BY_DEFAULT & SIGNAL_BIT(number)) || process->pid == INIT_PID));
}

static sigset_t task_accepts(const struct task *task)
{
    return ~task->signals.blocked | task->signals.awaited;
}

/* Works out the flags afresh. */
static void task_review(struct task *task)
{
    struct task_signals *signals = &task->signals;
    sigset_t ready = (signals->pending.set | task->process->pending.set) & task_accepts(task);

    store_once(&signals->interrupted, ready || signals->killed || task->process->stop_signal);
    store_once(&signals->attention, signals->interrupted || signals->restore_blocked);
}

/* Makes a task look at its signals soon, ending its sleep if that can be interrupted. */
void signal_alert_task(struct task *task)
{
    store_once(&task->signals.interrupted, true);
    store_once(&task->signals.attention, true);
    sched_interrupt(task);
}

/* Finds a thread for each signal that waits for the process as a whole. */
void signal_pass_on(struct process *process)
{
    sigset_t left = process->pending.set;

    list_for_each(task, &process->threads, struct task, thread_link) {
        if (!left)
            break;
        if (!task->signals.killed && (left & task_accepts(task))) {
            left &= ~task_accepts(task);
            signal_alert_task(task);
        }
    }
}

/* For a task that now accepts fewer signals: it may have been the one chosen to take them. */
static void task_review_and_pass_on(struct task *task)
{
    task_review(task);
    if (task->process->pending.set & ~task_accepts(task))
        signal_pass_on(task->process);
}

void signal_kill_task(struct task *task)
{
    store_once(&task->signals.killed, true);
    signal_alert_task(task);
}

/* `status` is what wait4 will give, unless the process is exiting already. */
void signal_kill_process(struct process *process, int status)
{
    if (process->exiting)
        return;
    process->exiting = true;
    process->status = status;
    list_for_each(task, &process->threads, struct task, thread_link)
        signal_kill_task(task);
}

/* Whether `task`, or if that is NULL any thread, would act on the signal at once. */
static bool signal_is_unblocked(struct process *process, const struct task *task, int number)
{
    list_for_each(thread, &process->threads, struct task, thread_link)
        if ((!task || thread == task) && !(thread->signals.blocked & SIGNAL_BIT(number)))
            return true;
    return false;
}

/* Forgets these signals wherever in the process they are pending. */
static void process_discard(struct process *process, sigset_t which)
{
    pending_discard(&process->pending, which);
    list_for_each(task, &process->threads, struct task, thread_link)
        pending_discard(&task->signals.pending, which);
}

/* What a signal does if it has no handler and is not ignored. */
static void default_action(struct process *process, int number)
{
    if (STOP_SIGNALS & SIGNAL_BIT(number))
        job_stop(process, number);
    else
        signal_kill_process(process, number);
}

/* To one thread of `process`; or, given NULL, to any. Gives 0 or -EAGAIN. */
int signal_send(struct process *process, struct task *task, const struct siginfo *info)
{
    int number = info->number;
    bool unblocked = signal_is_unblocked(process, task, number);

    if (process->exiting)
        return 0;
    if (number == SIGCONT) {
        process_discard(process, STOP_SIGNALS);
        job_continue(process);
    } else if (STOP_SIGNALS & SIGNAL_BIT(number)) {
        process_discard(process, SIGNAL_BIT(SIGCONT));
    }
    if (unblocked && signal_is_ignored(process, number))
        return 0;

    /* Only SIGKILL acts on a stopped process. The others wait until it is continued. */
    if (unblocked && signal_action(process, number).handler == SIG_DFL &&
        (!process->stop_signal || number == SIGKILL)) {
        default_action(process, number);
        return 0;
    }

    struct pending *pending = task ? &task->signals.pending : &process->pending;
    int error = pending_add(pending, info, process->limits[RLIMIT_SIGPENDING].soft);

    if (!task)
        signal_pass_on(process);
    else if (task_accepts(task) & SIGNAL_BIT(number))
        signal_alert_task(task);
    return error;
}

/* The SIGCHLD, or the answer of waitid, that goes with a status of wait4's. */
struct siginfo signal_about_child(int pid, int status)
{
    struct siginfo info = {.number = SIGCHLD};

    info.pid = pid;
    info.status = STATUS_CODE(status);
    if (status == STATUS_CONTINUED) {
        info.code = CLD_CONTINUED;
        info.status = SIGCONT;
    } else if (status == STATUS_OF_STOP(STATUS_CODE(status))) {
        info.code = CLD_STOPPED;
    } else if (STATUS_SIGNAL(status)) {
        info.code = CLD_KILLED;
        info.status = STATUS_SIGNAL(status);
    } else {
        info.code = CLD_EXITED;
    }
    return info;
}

void signal_raise(int number)
{
    struct task *task = current_task();

    spin_lock(&process_lock);
    signal_send(task->process, task,
                &(struct siginfo){.number = number, .pid = task->process->pid});
    spin_unlock(&process_lock);
}

/* For a fault, which cannot be blocked or ignored. True if a handler will run; if not, we die. */
bool signal_force(const struct siginfo *info)
{
    struct task *task = current_task();

    spin_lock(&process_lock);

    bool handled = signal_action(task->process, info->number).handler > SIG_IGN &&
                   !(task->signals.blocked & SIGNAL_BIT(info->number));

    if (handled)
        signal_send(task->process, task, info);
    else
        signal_kill_process(task->process, info->number);
    spin_unlock(&process_lock);
    return handled;
}

/* An ignored signal is kept only while it is blocked. Left pending, it would end a wait. */
static void task_discard_ignored(struct task *task)
{
    struct process *process = task->process;
    sigset_t left = (task->signals.pending.set | process->pending.set) & ~task->signals.blocked;

    for_each_signal(number, left) {
        if (signal_is_ignored(process, number)) {
            pending_discard(&task->signals.pending, SIGNAL_BIT(number));
            pending_discard(&process->pending, SIGNAL_BIT(number));
        }
    }
}

void signal_set_blocked(sigset_t mask)
{
    struct task *task = current_task();

    spin_lock(&process_lock);
    task->signals.blocked = mask & ~UNBLOCKABLE;
    task_discard_ignored(task);
    task_review_and_pass_on(task);
    spin_unlock(&process_lock);
}

void signal_block_for_call(sigset_t mask)
{
    struct task_signals *signals = &current_task()->signals;

    signals->saved_blocked = signals->blocked;
    signals->restore_blocked = true;
    signal_set_blocked(mask);
}

/* Either pointer may be NULL. */
void signal_set_action(int number, const struct sigaction *action, struct sigaction *old)
{
    struct process *process = current_process();

    spin_lock(&process_lock);
    if (old)
        *old = signal_action(process, number);
    if (action)
        action_store(process, number, *action);
    if (action && signal_is_ignored(process, number))
        process_discard(process, SIGNAL_BIT(number));
    spin_unlock(&process_lock);
}

/* Deals with pending signals until one needs a handler; false if none does. We may be killed. */
bool signal_next(struct siginfo *info, struct sigaction *action)
{
    struct task *task = current_task();
    struct process *process = task->process;
    bool found = false;

    spin_lock(&process_lock);
    while (!found) {
        job_wait_while_stopped();
        if (task->signals.killed || !task_take_signal(task, ~task->signals.blocked, info))
            break;
        *action = signal_action(process, info->number);
        found = action->handler > SIG_IGN;
        if (found && (action->flags & SA_RESETHAND))
            process->handlers[info->number - 1] = SIG_DFL;
        else if (!found && !signal_is_ignored(process, info->number))
            default_action(process, info->number);
    }
    task_review(task);
    spin_unlock(&process_lock);
    return found;
}

/* sigtimedwait. Gives the signal's number, -EAGAIN at the deadline, or -EINTR. */
int signal_wait(sigset_t wanted, struct siginfo *info, uint64_t deadline)
{
    struct task *task = current_task();
    int error = 0;
    int result = 0;

    spin_lock(&process_lock);
    task->signals.awaited = wanted & ~UNBLOCKABLE;
    while (result == 0) {
        job_wait_while_stopped();
        task_review(task);
        if (task_take_signal(task, task->signals.awaited, info))
            result = info->number;
        else if (error == -ETIMEDOUT)
            result = -EAGAIN;
        else if (task->signals.interrupted)
            result = -EINTR;
        else
            error = waitq_wait(NULL, &process_lock, "a signal", WAIT_INTERRUPTIBLE, deadline);
    }
    task->signals.awaited = 0;
    task_review_and_pass_on(task);
    spin_unlock(&process_lock);
    return result;
}

/* For a wait that was interrupted: sits out a stop, and says whether the wait may then go on. */
bool signal_was_only_a_stop(void)
{
    struct task *task = current_task();

    spin_lock(&process_lock);
    job_wait_while_stopped();
    task_review(task);

    bool go_on = !task->signals.interrupted;

    spin_unlock(&process_lock);
    return go_on;
}

/* The handlers are gone with the old program. What was ignored stays so. */
void signal_reset_for_exec(void)
{
    struct task *task = current_task();
    struct process *process = task->process;

    spin_lock(&process_lock);
    for_each_signal(number, process->custom) {
        if (process->handlers[number - 1] == SIG_IGN)
            action_store(process, number, (struct sigaction){SIG_IGN, 0, 0});
        else
            process->custom &= ~SIGNAL_BIT(number);
    }
    task->signals.stack = (struct signal_stack){0};
    spin_unlock(&process_lock);
}
