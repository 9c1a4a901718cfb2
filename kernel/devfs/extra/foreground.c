/*
 * The console as a controlling terminal. It belongs to one session, at first init's, and within
 * that to the foreground group. The signals from the keyboard go to that group alone, and a process
 * of another that tries to read is stopped until its shell brings it forward.
 */
#include "devfs/extra/foreground.h"

#include "lib/errno.h"
#include "mm/fault/usercopy.h"
#include "proc/extra/jobs.h"

#define TIOCSCTTY 0x540e
#define TIOCGPGRP 0x540f
#define TIOCSPGRP 0x5410
#define TIOCGSID  0x5429

bool foreground_console_is_ours(void)
{
    return load_once(&current_process()->session) == load_once(&console_session);
}

/* Until a shell with job control has lent the console to some group, Ctrl-Z is just a character. */
bool foreground_is_a_job(void)
{
    return load_once(&foreground_group) != INIT_PID;
}

void foreground_signal(int number)
{
    spin_lock(&process_lock);
    group_signal(foreground_group, &(struct siginfo){.number = number, .code = SI_KERNEL});
    spin_unlock(&process_lock);
}

/*
 * For a read, given SIGTTIN, or a change of settings, given SIGTTOU. Gives 0 if it may go ahead.
 * Otherwise stops the caller's group, so that the call runs again later; or gives -EIO.
 */
int foreground_check(int signal)
{
    struct task *task = current_task();
    struct process *process = task->process;
    int result = -ERESTART_CALL;

    spin_lock(&process_lock);

    /* A shell that was killed never gave the console back, and ours does not know how to take it.
     */
    if (process->group == INIT_PID && console_session == INIT_PID &&
        !group_member(foreground_group))
        foreground_group = INIT_PID;

    if (process->group == foreground_group || process->session != console_session)
        result = 0;
    else if (signal_is_ignored(process, signal) || (task->signals.blocked & SIGNAL_BIT(signal)))
        result = signal == SIGTTIN ? -EIO : 0;
    else if (group_is_orphaned(process->group))
        result = -EIO;
    else
        group_signal(process->group, &(struct siginfo){.number = signal, .code = SI_KERNEL});
    spin_unlock(&process_lock);
    return result;
}

/* tcsetpgrp */
static int foreground_set(vaddr_t address)
{
    int group, error = foreground_check(SIGTTOU);

    if (error)
        return error == -EIO ? -ENOTTY : error;
    if (copy_from_user(&group, address, sizeof(group)) < 0)
        return -EFAULT;
    if (group < 0)
        return -EINVAL;
    spin_lock(&process_lock);

    const struct process *member = group_member(group);

    if (!member)
        error = -ESRCH;
    else if (member->session != console_session)
        error = -EPERM;
    else
        foreground_group = group;
    spin_unlock(&process_lock);
    return error;
}

/* The console always belongs to some session, so the leader of another has to insist. */
static int console_take(bool insist)
{
    struct process *process = current_process();
    int error = 0;

    spin_lock(&process_lock);
    if (process->session != process->pid || (process->session != console_session && !insist)) {
        error = -EPERM;
    } else if (process->session != console_session) {
        console_session = process->session;
        foreground_group = process->group;
    }
    spin_unlock(&process_lock);
    return error;
}

long foreground_ioctl(unsigned request, vaddr_t argument)
{
    int group = load_once(&foreground_group), session = load_once(&console_session);

    if (request == TIOCSCTTY)
        return console_take(argument == 1);
    if (!foreground_console_is_ours())
        return -ENOTTY;
    switch (request) {
    case TIOCGPGRP:
        return copy_to_user(argument, &group, sizeof(group));
    case TIOCSPGRP:
        return foreground_set(argument);
    case TIOCGSID:
        return copy_to_user(argument, &session, sizeof(session));
    default:
        return -ENOTTY;
    }
}
