/*
 * Signals: sending them, and deciding what a task does about them. exec/sigframe.c runs handlers.
 *
 * A signal is sent to one thread, or to a process, and then any thread that does not block it may
 * take it. The sender sets that thread's `attention` and wakes it; the thread looks just before it
 * returns to user mode. A signal that would kill is not queued at all: every thread is marked
 * `killed` at once, which ends even those waits that other signals do not.
 *
 * There is no job control, so nothing stops a process.
 */
#include "proc/signal.h"

#include "lib/errno.h"
#include "mm/slab/kmalloc.h"
#include "proc/process.h"

#define QUEUED_MOST 128 /* for one process or thread */

#define IGNORED_BY_DEFAULT                                                                   \
    (SIGNAL_BIT(SIGCHLD) | SIGNAL_BIT(SIGCONT) | SIGNAL_BIT(SIGURG) | SIGNAL_BIT(SIGWINCH) | \
     SIGNAL_BIT(SIGTSTP) | SIGNAL_BIT(SIGTTIN) | SIGNAL_BIT(SIGTTOU))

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
static int pending_add(struct pending *pending, const struct siginfo *info)
{
    bool real_time = info->number >= SIGRTMIN;
    struct queued_signal *queued = NULL;

    if (!real_time && (pending->set & SIGNAL_BIT(info->number)))
        return 0;
    if (!real_time || pending->detail_count < QUEUED_MOST)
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
    return process->custom & SIGNAL_BIT(number) ? process->actions[number - 1]
                                                : (struct sigaction){SIG_DFL, 0, 0};
}

void signal_copy_actions(struct process *to, const struct process *from)
{
    to->custom = from->custom;
    for_each_signal(number, from->custom)
        to->actions[number - 1] = from->actions[number - 1];
}

/* Nothing but a fault of its own can kill init. */
static bool signal_is_ignored(const struct process *process, int number)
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

    store_once(&signals->interrupted, ready || signals->killed);
    store_once(&signals->attention, signals->interrupted || signals->restore_blocked);
}

static void task_alert(struct task *task)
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
            task_alert(task);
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
    task_alert(task);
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

/* To one thread of `process`; or, given NULL, to any. Gives 0 or -EAGAIN. */
int signal_send(struct process *process, struct task *task, const struct siginfo *info)
{
    bool unblocked = signal_is_unblocked(process, task, info->number);

    if (process->exiting || (unblocked && signal_is_ignored(process, info->number)))
        return 0;
    if (unblocked && signal_action(process, info->number).handler == SIG_DFL) {
        signal_kill_process(process, info->number);
        return 0;
    }

    int error = pending_add(task ? &task->signals.pending : &process->pending, info);

    if (!task)
        signal_pass_on(process);
    else if (task_accepts(task) & SIGNAL_BIT(info->number))
        task_alert(task);
    return error;
}

void signal_raise(int number)
{
    struct task *task = current_task();

    spin_lock(&process_lock);
    signal_send(task->process, task,
                &(struct siginfo){.number = number, .pid = task->process->pid});
    spin_unlock(&process_lock);
}

void signal_broadcast(int number)
{
    spin_lock(&process_lock);
    for_each_process(process)
        if (process->pid != INIT_PID)
            signal_send(process, NULL, &(struct siginfo){.number = number, .code = SI_KERNEL});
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

static void action_set(struct process *process, int number, const struct sigaction *action)
{
    process->actions[number - 1] = *action;
    process->actions[number - 1].mask &= ~UNBLOCKABLE;
    process->custom |= SIGNAL_BIT(number);
    if (signal_is_ignored(process, number)) {
        pending_discard(&process->pending, SIGNAL_BIT(number));
        list_for_each(task, &process->threads, struct task, thread_link)
            pending_discard(&task->signals.pending, SIGNAL_BIT(number));
    }
}

/* Either pointer may be NULL. */
void signal_set_action(int number, const struct sigaction *action, struct sigaction *old)
{
    struct process *process = current_process();

    spin_lock(&process_lock);
    if (old)
        *old = signal_action(process, number);
    if (action)
        action_set(process, number, action);
    spin_unlock(&process_lock);
}

/* Deals with pending signals until one needs a handler; false if none does. We may be killed. */
bool signal_next(struct siginfo *info, struct sigaction *action)
{
    struct task *task = current_task();
    struct process *process = task->process;
    bool found = false;

    spin_lock(&process_lock);
    while (!found && !task->signals.killed &&
           task_take_signal(task, ~task->signals.blocked, info)) {
        *action = signal_action(process, info->number);
        found = action->handler > SIG_IGN;
        if (found && (action->flags & SA_RESETHAND))
            process->actions[info->number - 1].handler = SIG_DFL;
        else if (!found && !signal_is_ignored(process, info->number))
            signal_kill_process(process, info->number);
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

/* The handlers are gone with the old program. What was ignored stays so. */
void signal_reset_for_exec(void)
{
    struct task *task = current_task();
    struct process *process = task->process;

    spin_lock(&process_lock);
    for_each_signal(number, process->custom) {
        if (process->actions[number - 1].handler == SIG_IGN)
            process->actions[number - 1] = (struct sigaction){SIG_IGN, 0, 0};
        else
            process->custom &= ~SIGNAL_BIT(number);
    }
    task->signals.stack = (struct signal_stack){0};
    spin_unlock(&process_lock);
}
