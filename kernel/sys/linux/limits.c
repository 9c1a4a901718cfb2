/* Reading and changing limits. Being root, a process may raise even its hard ones. */
#include "exec/extra/stack.h"
#include "lib/errno.h"
#include "mm/fault/usercopy.h"
#include "proc/process.h"
#include "sys/syscall.h"

/* Gives back the part of a stack that a new limit has no room for. */
static void stack_refit(int pid)
{
    struct space *space = NULL;

    spin_lock(&process_lock);

    struct process *process = process_named(pid);
    vaddr_t inside = process ? process->layout.stack_pointer : 0;
    uint64_t limit = process ? process->limits[RLIMIT_STACK].soft : 0;

    if (process && stack_needs_trimming(process))
        list_for_each(task, &process->threads, struct task, thread_link)
            if (!space && task->space)
                space = space_get(task->space);
    spin_unlock(&process_lock);
    if (space) {
        stack_trim(space, inside, limit);
        space_put(space);
    }
}

/* Either pointer may be 0. */
long sys_prlimit64(long pid, long wide_resource, vaddr_t wanted, vaddr_t old)
{
    unsigned resource = wide_resource;
    struct limit limit = {0, 0}, before;

    if (wanted && copy_from_user(&limit, wanted, sizeof(limit)) < 0)
        return -EFAULT;
    if (resource >= RLIMIT_COUNT || limit.soft > limit.hard)
        return -EINVAL;
    if (resource == RLIMIT_NOFILE && limit.hard > MAX_DESCRIPTORS)
        return -EPERM;
    limit.soft = MIN(limit.soft, limit_ceiling(resource));
    limit.hard = MIN(limit.hard, limit_ceiling(resource));

    spin_lock(&process_lock);

    struct process *process = process_named(pid);

    if (process)
        before = process->limits[resource];
    if (process && wanted)
        process->limits[resource] = limit;
    if (wanted && resource == RLIMIT_CPU)
        limits_watch_cpu();
    spin_unlock(&process_lock);

    if (!process)
        return -ESRCH;
    if (wanted && (resource == RLIMIT_STACK || resource == RLIMIT_AS))
        stack_refit(pid);
    return old ? copy_to_user(old, &before, sizeof(before)) : 0;
}

long sys_getrlimit(long resource, vaddr_t result)
{
    return result ? sys_prlimit64(0, resource, 0, result) : -EFAULT;
}

long sys_setrlimit(long resource, vaddr_t wanted)
{
    return wanted ? sys_prlimit64(0, resource, wanted, 0) : -EFAULT;
}
