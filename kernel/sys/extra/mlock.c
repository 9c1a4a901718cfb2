/*
 * mlock, munlock and their kin. Locking sets a flag on the regions, and then faults their pages in.
 * If that fails, the locks must be as they were. So the regions that a call is the first to lock
 * are marked REGION_LOCKING until it knows.
 */
#include "sys/syscall.h"

#include "exec/extra/stack.h"
#include "inspect/inspect.h"
#include "lib/errno.h"
#include "mm/fault/extra/populate.h"
#include "mm/frames/zone.h"
#include "mm/reclaim/budget.h"
#include "proc/extra/memlimits.h"
#include "sched/task.h"

#define MLOCK_ONFAULT 1

#define MCL_CURRENT 1
#define MCL_FUTURE  2
#define MCL_ONFAULT 4

#define LOCK_FLAGS (REGION_LOCKED | REGION_LOCKING | REGION_LOCK_ON_FAULT)

/* Changes the flags of those parts of a range whose flags, within `mask`, are `match`. */
static int parts_change(struct space *space, vaddr_t start, vaddr_t end, unsigned mask,
                        unsigned match, unsigned clear, unsigned set)
{
    int error = 0;

    for (struct region *region; !error && start < end && (region = region_after(space, start));) {
        vaddr_t from = MAX(start, region->start), to = MIN(end, region->end);

        if (from < to && (region->flags & mask) == match)
            error = space_change_flags(space, from, to, clear, set);
        start = to;
        sched_pause_point();
    }
    return error;
}

/* The locks stand. A region may also hold those of another thread's call, which then stand too. */
static void locks_confirm(struct space *space, vaddr_t start, vaddr_t end, unsigned on_fault)
{
    for_each_region(region, space, start, end)
        region->flags &= ~REGION_LOCKING;
    regions_merge(space, region_after(space, start), end);

    /* That other call may have failed meanwhile, and taken ours back with its own. */
    parts_change(space, start, end, REGION_LOCKED, 0, 0, REGION_LOCKED);
    parts_change(space, start, end, REGION_LOCK_ON_FAULT, on_fault ^ REGION_LOCK_ON_FAULT,
                 REGION_LOCK_ON_FAULT, on_fault);
}

/* Whether every address of a range is in a region. */
static bool range_is_mapped(const struct space *space, vaddr_t start, vaddr_t end)
{
    for_each_region(region, space, start, end)
        if (region->start <= start)
            start = region->end;
    return start >= end;
}

/* Locks a range of whole pages, all or nothing. `on_fault` is that region flag, or 0. */
static int range_lock(struct space *space, vaddr_t start, vaddr_t end, unsigned on_fault)
{
    const unsigned both = REGION_LOCKED | REGION_LOCKING;
    int error = -ENOMEM;

    sleeplock_acquire(&space->lock);
    if (range_is_mapped(space, start, end) &&
        memlimits_allow_range(space, start, end, REGION_LOCKED) == 0)
        error = parts_change(space, start, end, REGION_LOCKED, 0, 0, both);
    sleeplock_release(&space->lock);

    if (!error) {
        /* Pages that were in memory are locked by now, and may be too many already. */
        error = budget_allows_locking(0) ? 0 : -ENOMEM;
        if (!error && !on_fault)
            error = space_populate(space, start, end, ACCESS_AS_ALLOWED);
        if (error)
            error = error == -ENOMEM ? -EAGAIN : -ENOMEM;
    }

    sleeplock_acquire(&space->lock);
    if (error)
        parts_change(space, start, end, both, both, both, 0);
    else
        locks_confirm(space, start, end, on_fault);
    sleeplock_release(&space->lock);
    return error;
}

long sys_mlock2(vaddr_t address, size_t size, long flags)
{
    vaddr_t start = ALIGN_DOWN(address, PAGE_SIZE), end = ALIGN_UP(address + size, PAGE_SIZE);
    unsigned on_fault = flags & MLOCK_ONFAULT ? REGION_LOCK_ON_FAULT : 0;

    if (((int)flags & ~MLOCK_ONFAULT) || address + size < address || end < start)
        return -EINVAL;
    if (limit_of(RLIMIT_MEMLOCK) == 0)
        return -EPERM;
    if (!on_fault && (end - start) / PAGE_SIZE > zones_managed_pages())
        return -ENOMEM;
    return start == end ? 0 : range_lock(current_task()->space, start, end, on_fault);
}

long sys_mlock(vaddr_t address, size_t size)
{
    return sys_mlock2(address, size, 0);
}

long sys_munlock(vaddr_t address, size_t size)
{
    vaddr_t start = ALIGN_DOWN(address, PAGE_SIZE), end = ALIGN_UP(address + size, PAGE_SIZE);
    struct space *space = current_task()->space;

    if (address + size < address || end < start)
        return -EINVAL;
    if (start == end)
        return 0;
    sleeplock_acquire(&space->lock);

    int error = space_change_flags(space, start, end, LOCK_FLAGS, 0);

    sleeplock_release(&space->lock);
    return error;
}

/* Brings in every region. One that cannot be read, such as past a file's end, is passed over. */
static int all_populate(struct space *space)
{
    struct region_info region = {.end = 0};

    while (inspect_region(space, region.end, &region, NULL)) {
        int error = space_populate(space, region.start, region.end, ACCESS_AS_ALLOWED);

        if (region.backing)
            region.backing->ops->drop(region.backing);
        if (error == -ENOMEM || error == -EINTR)
            return -ENOMEM;
    }
    return 0;
}

/* Locks all that is mapped now, or nothing. */
static int all_lock(struct space *space, unsigned on_fault)
{
    const unsigned both = REGION_LOCKED | REGION_LOCKING;
    int error = -ENOMEM;

    if (stack_trim)
        stack_trim(space, current_process()->layout.stack_pointer, limit_of(RLIMIT_STACK));
    sleeplock_acquire(&space->lock);
    if (space->size <= limit_of(RLIMIT_MEMLOCK))
        error = parts_change(space, 0, USER_END, REGION_LOCKED, 0, 0, both);
    sleeplock_release(&space->lock);

    if (!error && !budget_allows_locking(0))
        error = -ENOMEM;
    if (!error && !on_fault)
        error = all_populate(space);

    sleeplock_acquire(&space->lock);
    if (error)
        parts_change(space, 0, USER_END, both, both, both, 0);
    else
        locks_confirm(space, 0, USER_END, on_fault);
    sleeplock_release(&space->lock);
    return error;
}

long sys_mlockall(long wide_flags)
{
    struct space *space = current_task()->space;
    int flags = wide_flags;
    unsigned on_fault = flags & MCL_ONFAULT ? REGION_LOCK_ON_FAULT : 0;

    if ((flags & ~(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT)) ||
        !(flags & (MCL_CURRENT | MCL_FUTURE)))
        return -EINVAL;
    if (limit_of(RLIMIT_MEMLOCK) == 0)
        return -EPERM;

    int error = flags & MCL_CURRENT ? all_lock(space, on_fault) : 0;

    if (!error)
        store_once(&space->new_region_flags, flags & MCL_FUTURE ? REGION_LOCKED | on_fault : 0);
    return error;
}

long sys_munlockall(void)
{
    struct space *space = current_task()->space;

    sleeplock_acquire(&space->lock);
    space->new_region_flags = 0;
    parts_change(space, 0, USER_END, REGION_LOCKED, REGION_LOCKED, LOCK_FLAGS, 0);
    sleeplock_release(&space->lock);
    return 0;
}
