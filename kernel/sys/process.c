/* The calls that make, end and wait for processes and threads. */
#include "sys/syscall.h"

#include "exec/clone.h"
#include "exec/exec.h"
#include "exec/exit.h"
#include "exec/sigframe.h"
#include "fs/path.h"
#include "lib/errno.h"
#include "mm/fault/usercopy.h"
#include "mm/frames/alloc.h"

#define WNOHANG    1
#define WUNTRACED  2 /* no child ever stops, or continues, so these two change nothing */
#define WCONTINUED 8
#define WALL       0x40000000

#define RUSAGE_SELF     0
#define RUSAGE_CHILDREN (-1)
#define RUSAGE_THREAD   1

struct rusage {
    struct timeval user_time, system_time;
    long sizes[4];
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
static int usage_to_user(vaddr_t address, const struct usage *usage)
{
    struct rusage result = {
        .user_time = timeval_from_nanoseconds(usage->run_time),
        .minor_faults = usage->minor_faults,
        .major_faults = usage->major_faults,
        .sleeps = usage->sleeps,
        .preemptions = usage->preemptions,
    };

    return copy_to_user(address, &result, sizeof(result));
}

/* There is one process group, which has no number that a caller could name. */
long sys_wait4(long pid, vaddr_t status, long options, vaddr_t usage)
{
    struct usage child_usage;
    int child_status;

    if ((int)options & ~(WNOHANG | WUNTRACED | WCONTINUED | WALL))
        return -EINVAL;
    if ((int)pid < -1)
        return -ECHILD;

    int child = process_wait(pid, !(options & WNOHANG), &child_status, &child_usage);

    if (child > 0 && status && copy_to_user(status, &child_status, sizeof(child_status)) < 0)
        return -EFAULT;
    if (child > 0 && usage && usage_to_user(usage, &child_usage) < 0)
        return -EFAULT;
    return child;
}

long sys_getrusage(long who, vaddr_t result)
{
    struct task *task = current_task();
    struct usage usage = task->usage;

    if ((int)who == RUSAGE_THREAD) {
        usage.run_time = sched_run_time(task);
    } else if ((int)who == RUSAGE_SELF) {
        usage = process_usage(task->process);
    } else if ((int)who == RUSAGE_CHILDREN) {
        spin_lock(&process_lock);
        usage = task->process->dead_children;
        spin_unlock(&process_lock);
    } else {
        return -EINVAL;
    }
    return usage_to_user(result, &usage);
}
