/* Limits on resources. */
#include "fs/fdtable.h"
#include "lib/errno.h"
#include "mm/fault/usercopy.h"
#include "proc/process.h"
#include "sys/syscall.h"

enum resource {
    RLIMIT_STACK = 3,
    RLIMIT_CORE = 4,
    RLIMIT_NPROC = 6,
    RLIMIT_NOFILE = 7,
    RLIMIT_COUNT = 16
};

static uint64_t resource_limit(enum resource resource)
{
    switch (resource) {
    case RLIMIT_STACK:
        return USER_STACK_SIZE;
    case RLIMIT_CORE:
        return 0;
    case RLIMIT_NPROC:
        return MAX_TASKS;
    case RLIMIT_NOFILE:
        return MAX_DESCRIPTORS;
    default:
        return UINT64_MAX;
    }
}

/* The limits are fixed, so they can be `set` only to what they are. */
long sys_prlimit64(long pid, long resource, vaddr_t wanted, vaddr_t old)
{
    uint64_t limit = resource_limit(resource), limits[2] = {limit, limit};

    if (wanted && copy_from_user(limits, wanted, sizeof(limits)) < 0)
        return -EFAULT;
    if (!task_exists(pid))
        return -ESRCH;
    if ((unsigned)resource >= RLIMIT_COUNT || limits[0] > limits[1])
        return -EINVAL;
    if (limits[0] != limit || limits[1] != limit)
        return -EPERM;
    return old ? copy_to_user(old, limits, sizeof(limits)) : 0;
}

long sys_getrlimit(long resource, vaddr_t result)
{
    return result ? sys_prlimit64(0, resource, 0, result) : -EFAULT;
}
