/* The calls of job control, which proc/extra/jobs.c explains, and waitid. */
#include "proc/extra/jobs.h"
#include "exec/exit.h"
#include "lib/errno.h"
#include "mm/fault/usercopy.h"
#include "sys/syscall.h"

#define P_ALL  0
#define P_PID  1
#define P_PGID 2

/* A pid of 0 stands for the caller. The caller holds process_lock. */
struct process *process_named(int pid)
{
    if (pid == 0)
        return current_process();

    struct process *process = process_find(pid);
    struct task *thread = process ? NULL : task_find(pid);

    return thread ? thread->process : process;
}

long sys_getpgid(long pid)
{
    spin_lock(&process_lock);

    struct process *process = process_named(pid);
    int result = process ? process->group : -ESRCH;

    spin_unlock(&process_lock);
    return result;
}

long sys_getsid(long pid)
{
    spin_lock(&process_lock);

    struct process *process = process_named(pid);
    int result = process ? process->session : -ESRCH;

    spin_unlock(&process_lock);
    return result;
}

/* Moves the caller or a new child of its to a group of their session; given 0, to a new one. */
static int group_join(struct process *process, int group)
{
    struct process *self = current_process();

    if (!process || (process != self && process->parent != self))
        return -ESRCH;
    if (process->session != self->session || process->session == process->pid)
        return -EPERM;
    if (process != self && process->has_execed)
        return -EACCES;
    if (group == 0 || group == process->pid) {
        process->group = process->pid;
        return 0;
    }

    const struct process *member = group_member(group);

    if (!member || member->session != self->session)
        return -EPERM;
    process->group = group;
    return 0;
}

long sys_setpgid(long pid, long group)
{
    if ((int)group < 0 || ((int)group == 0 && (int)pid < 0))
        return -EINVAL;
    spin_lock(&process_lock);

    int error = group_join(process_named(pid), group);

    spin_unlock(&process_lock);
    return error;
}

long sys_setsid(void)
{
    struct process *self = current_process();
    int result = -EPERM;

    spin_lock(&process_lock);
    if (!group_member(self->pid)) {
        self->group = self->pid;
        self->session = self->pid;
        result = self->pid;
    }
    spin_unlock(&process_lock);
    return result;
}

long sys_waitid(long kind, long id, vaddr_t result, long options, vaddr_t usage)
{
    const int events = WEXITED | WSTOPPED | WCONTINUED;
    struct wait wait = {.options = options};
    struct siginfo info = {0};

    if ((wait.options & ~(events | WNOHANG | WNOWAIT | WALL)) || !(wait.options & events))
        return -EINVAL;
    if ((int)kind == P_PID && (int)id > 0)
        wait.pid = id;
    else if ((int)kind == P_PGID && (int)id > 0)
        wait.group = id;
    else if ((int)kind == P_PGID && (int)id == 0)
        wait.group = load_once(&current_process()->group);
    else if ((int)kind != P_ALL)
        return -EINVAL;

    int child = process_wait(&wait);

    if (child < 0)
        return child;
    if (child > 0)
        info = signal_about_child(child, wait.status);
    if (child > 0 && usage && usage_to_user(usage, &wait.usage) < 0)
        return -EFAULT;
    return result ? copy_to_user(result, &info, sizeof(info)) : 0;
}
