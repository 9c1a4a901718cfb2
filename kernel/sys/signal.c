/* The calls that send, block, handle and wait for signals. */
#include "sys/syscall.h"

#include "exec/sigframe.h"
#include "lib/errno.h"
#include "mm/fault/usercopy.h"
#include "proc/extra/jobs.h"
#include "proc/process.h"

enum {
    SIG_BLOCK,
    SIG_UNBLOCK,
    SIG_SETMASK
};

/* 0 only asks whether the target exists. */
static bool signal_can_be_sent(int number)
{
    return number >= 0 && number <= SIGNAL_MAX;
}

static int send_from_user(struct process *process, struct task *task, int number)
{
    struct siginfo info = {.number = number, .code = task ? SI_TKILL : SI_USER};

    info.pid = current_process()->pid;
    return number ? signal_send(process, task, &info) : 0;
}

/* A pid of 0 is the caller's group, -1 all but init and the caller, and a lower one that group. */
long sys_kill(long wide_pid, long number)
{
    struct process *self = current_process();
    struct siginfo info = {.number = number, .code = SI_USER, .pid = self->pid};
    int pid = wide_pid, result = -ESRCH;

    if (!signal_can_be_sent(number))
        return -EINVAL;
    spin_lock(&process_lock);
    if (pid > 0) {
        if (process_find(pid))
            result = send_from_user(process_find(pid), NULL, number);
    } else if (pid == -1) {
        for_each_process(process)
            if (process->pid != INIT_PID && process != self)
                result = send_from_user(process, NULL, number);
    } else if (pid > -ID_LIMIT && group_signal(pid ? -pid : self->group, &info) > 0) {
        result = 0;
    }
    spin_unlock(&process_lock);
    return result;
}

/* A `pid` of 0 matches any process. */
int kill_thread(int pid, int id, int number)
{
    if (id <= 0 || !signal_can_be_sent(number))
        return -EINVAL;
    spin_lock(&process_lock);

    struct task *task = id == current_task()->id ? current_task() : task_find(id);
    int result = task && (pid == 0 || task->process->pid == pid)
                     ? send_from_user(task->process, task, number)
                     : -ESRCH;

    spin_unlock(&process_lock);
    return result;
}

long sys_tgkill(long pid, long id, long number)
{
    return (int)pid > 0 ? kill_thread(pid, id, number) : -EINVAL;
}

long sys_sigaltstack(vaddr_t wanted, vaddr_t old)
{
    struct signal_stack new_stack, old_stack;
    int error = wanted ? copy_from_user(&new_stack, wanted, sizeof(new_stack)) : 0;

    if (!error)
        error = signal_stack_change(wanted ? &new_stack : NULL, &old_stack);
    return error || !old ? error : copy_to_user(old, &old_stack, sizeof(old_stack));
}

long sys_rt_sigaction(long number, vaddr_t wanted, vaddr_t old, size_t mask_size)
{
    struct sigaction new_action, old_action;

    if (mask_size != sizeof(sigset_t))
        return -EINVAL;
    if (wanted && copy_from_user(&new_action, wanted, sizeof(new_action)) < 0)
        return -EFAULT;
    if ((int)number < 1 || (int)number > SIGNAL_MAX ||
        (wanted && (UNBLOCKABLE & SIGNAL_BIT((int)number))))
        return -EINVAL;
    signal_set_action(number, wanted ? &new_action : NULL, &old_action);
    return old ? copy_to_user(old, &old_action, sizeof(old_action)) : 0;
}

int mask_from_user(sigset_t *mask, vaddr_t address, size_t size)
{
    return size == sizeof(*mask) ? copy_from_user(mask, address, size) : -EINVAL;
}

long sys_rt_sigprocmask(long how, vaddr_t mask, vaddr_t old, size_t mask_size)
{
    sigset_t before = current_task()->signals.blocked, given;

    if (mask_size != sizeof(sigset_t))
        return -EINVAL;
    if (mask) {
        if (mask_from_user(&given, mask, mask_size) < 0)
            return -EFAULT;
        if ((int)how == SIG_BLOCK)
            signal_set_blocked(before | given);
        else if ((int)how == SIG_UNBLOCK)
            signal_set_blocked(before & ~given);
        else if ((int)how == SIG_SETMASK)
            signal_set_blocked(given);
        else
            return -EINVAL;
    }
    return old ? copy_to_user(old, &before, sizeof(before)) : 0;
}

long sys_rt_sigpending(vaddr_t result, size_t mask_size)
{
    struct task *task = current_task();

    if (mask_size > sizeof(sigset_t))
        return -EINVAL;
    spin_lock(&process_lock);

    sigset_t set = (task->signals.pending.set | task->process->pending.set) & task->signals.blocked;

    spin_unlock(&process_lock);
    return copy_to_user(result, &set, mask_size);
}

long sys_rt_sigsuspend(vaddr_t mask, size_t mask_size)
{
    sigset_t blocked;
    int error = mask_from_user(&blocked, mask, mask_size);

    if (error)
        return error;
    signal_block_for_call(blocked);
    return signal_wait(0, &(struct siginfo){0}, FOREVER);
}

long sys_rt_sigreturn(void)
{
    sigframe_return();
}
