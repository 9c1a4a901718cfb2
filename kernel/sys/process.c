/* The calls that make, end and wait for processes and threads. */
#include "sys/syscall.h"

#include "exec/clone.h"
#include "exec/exec.h"
#include "exec/exit.h"
#include "exec/sigframe.h"
#include "fs/path.h"
#include "lib/errno.h"
#include "mm/fault/extra/peak.h"
#include "mm/fault/usercopy.h"
#include "mm/frames/alloc.h"

#define RUSAGE_SELF     0
#define RUSAGE_CHILDREN (-1)
#define RUSAGE_THREAD   1

struct rusage {
    struct timeval user_time, system_time;
    long peak_kilobytes, other_sizes[3];
    long minor_faults, major_faults;
    long unused[6];
    long sleeps, preemptions;
};

long sys_getpid(void)
{
    return current_process()->pid;
}

long sys_getppid(void)
{
    return load_once(&current_process()->parent_pid);
}

long sys_gettid(void)
{
    return current_task()->id;
}

long sys_sched_yield(void)
{
    sched_yield();
    return 0;
}

long sys_clone(long flags, vaddr_t stack, vaddr_t parent_id_at, vaddr_t tls, vaddr_t child_id_at)
{
    return task_clone(
        &(struct clone_request){(uint32_t)flags, stack, parent_id_at, tls, child_id_at});
}

long sys_execve(vaddr_t path, vaddr_t argv, vaddr_t envp)
{
    char *name;
    int error = path_from_user(path, &name);

    if (error)
        return error;
    error = process_exec(&(struct arguments){.path = name, .argv = argv, .envp = envp});
    kalloc_free(name);
    if (error)
        return error;
    trap_leave_kernel();
}

long sys_exit(long code)
{
    task_exit(code);
}

long sys_exit_group(long code)
{
    process_exit(code);
}

/* Time in the kernel is not told apart: all of it counts as the user's. */
int usage_to_user(vaddr_t address, const struct usage *usage)
{
    struct rusage result = {
        .user_time = timeval_from_nanoseconds(usage->run_time),
        .peak_kilobytes = usage->peak_pages * PAGE_SIZE / KiB,
        .minor_faults = usage->minor_faults,
        .major_faults = usage->major_faults,
        .sleeps = usage->sleeps,
        .preemptions = usage->preemptions,
    };

    return copy_to_user(address, &result, sizeof(result));
}

/* A pid of -1 is any child, 0 any in the caller's group, and a lower one any in that group. */
long sys_wait4(long wide_pid, vaddr_t status, long options, vaddr_t usage)
{
    struct wait wait = {.options = options | WEXITED};
    int pid = wide_pid;

    if ((int)options & ~(WNOHANG | WSTOPPED | WCONTINUED | WALL))
        return -EINVAL;
    if (pid == INT32_MIN)
        return -ESRCH;
    if (pid > 0)
        wait.pid = pid;
    else if (pid == 0)
        wait.group = load_once(&current_process()->group);
    else if (pid < -1)
        wait.group = -pid;

    int child = process_wait(&wait);

    if (child > 0 && status && copy_to_user(status, &wait.status, sizeof(wait.status)) < 0)
        return -EFAULT;
    if (child > 0 && usage && usage_to_user(usage, &wait.usage) < 0)
        return -EFAULT;
    return child;
}

long sys_getrusage(long who, vaddr_t result)
{
    struct task *task = current_task();
    struct usage usage;

    if ((int)who < RUSAGE_CHILDREN || (int)who > RUSAGE_THREAD)
        return -EINVAL;
    spin_lock(&process_lock);
    if ((int)who == RUSAGE_THREAD)
        usage = task_usage(task);
    else if ((int)who == RUSAGE_SELF)
        usage = process_usage(task->process);
    else
        usage = task->process->dead_children;
    spin_unlock(&process_lock);
    if ((int)who != RUSAGE_CHILDREN)
        usage.peak_pages = MAX(usage.peak_pages, peak_estimate(task->space));
    return usage_to_user(result, &usage);
}
