/*
 * mlock and munlock. Locking sets a flag on the regions, and then faults their pages in. If that
 * fails, the locks must be as they were. So the regions that a call is the first to lock are
 * marked REGION_LOCKING until it knows.
 */
#include "sys/syscall.h"

#include "lib/errno.h"
#include "mm/fault/extra/populate.h"
#include "mm/frames/zone.h"
#include "mm/reclaim/budget.h"
#include "sched/task.h"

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
static void locks_confirm(struct space *space, vaddr_t start, vaddr_t end)
{
    for_each_region(region, space, start, end)
        region->flags &= ~REGION_LOCKING;
    regions_merge(space, region_after(space, start), end);

    /* That other call may have failed meanwhile, and taken ours back with its own. */
    parts_change(space, start, end, REGION_LOCKED, 0, 0, REGION_LOCKED);
}

/* Whether every address of a range is in a region. */
static bool range_is_mapped(const struct space *space, vaddr_t start, vaddr_t end)
{
    for_each_region(region, space, start, end)
        if (region->start <= start)
            start = region->end;
    return start >= end;
}

/* Locks a range of whole pages, all or nothing. */
static int range_lock(struct space *space, vaddr_t start, vaddr_t end)
{
    const unsigned both = REGION_LOCKED | REGION_LOCKING;
    int error = -ENOMEM;

    sleeplock_acquire(&space->lock);
    if (range_is_mapped(space, start, end))
        error = parts_change(space, start, end, REGION_LOCKED, 0, 0, both);
    sleeplock_release(&space->lock);

    if (!error) {
        /* Pages that were in memory are locked by now, and may be too many already. */
        error = budget_allows_locking(0) ? space_populate(space, start, end, ACCESS_AS_ALLOWED)
                                         : -ENOMEM;
        if (error)
            error = error == -ENOMEM ? -EAGAIN : -ENOMEM;
    }

    sleeplock_acquire(&space->lock);
    if (error)
        parts_change(space, start, end, both, both, both, 0);
    else
        locks_confirm(space, start, end);
    sleeplock_release(&space->lock);
    return error;
}

long sys_mlock(vaddr_t address, size_t size)
{
    vaddr_t start = ALIGN_DOWN(address, PAGE_SIZE), end = ALIGN_UP(address + size, PAGE_SIZE);

    if (address + size < address || end < start)
        return -EINVAL;
    if ((end - start) / PAGE_SIZE > zones_managed_pages())
        return -ENOMEM;
    return start == end ? 0 : range_lock(current_task()->space, start, end);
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

    int error = space_change_flags(space, start, end, REGION_LOCKED | REGION_LOCKING, 0);

    sleeplock_release(&space->lock);
    return error;
}
