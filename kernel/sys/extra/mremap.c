/* mremap. This checks the arguments and decides what is needed; mm/space/extra does the moving. */
#include "sys/syscall.h"

#include "lib/errno.h"
#include "mm/fault/extra/populate.h"
#include "mm/space/extra/mremap.h"
#include "proc/extra/memlimits.h"
#include "sched/task.h"

#define MREMAP_MAYMOVE   1
#define MREMAP_FIXED     2
#define MREMAP_DONTUNMAP 4

/* What is at the target goes first, and stays gone even if the move then fails; as on Linux. */
static long remap_to(struct space *space, vaddr_t start, size_t old_size, size_t new_size,
                     vaddr_t target, bool keep_old)
{
    int error = space_unmap(space, target, target + new_size);

    if (!error && old_size > new_size)
        error = space_unmap(space, start + new_size, start + old_size);
    if (!error && !region_at(space, start))
        error = -EFAULT;
    if (!error)
        error = space_move(space, start, MIN(old_size, new_size), target, new_size, keep_old);
    if (!error && keep_old && (region_at(space, start)->flags & REGION_LOCKED))
        space_change_flags(space, start, start + old_size, REGION_LOCKED | REGION_LOCK_ON_FAULT, 0);
    return error ? error : (long)target;
}

static long remap(struct space *space, vaddr_t start, size_t old_size, size_t new_size, int flags,
                  vaddr_t target)
{
    const struct region *region = region_at(space, start);
    bool keep_old = flags & MREMAP_DONTUNMAP;
    int error;

    if (!region || !range_is_user(start, old_size))
        return -EFAULT;
    if (!(flags & MREMAP_FIXED) && !keep_old && new_size <= old_size) {
        error = new_size < old_size ? space_unmap(space, start + new_size, start + old_size) : 0;
        return error ? error : (long)start;
    }
    if (old_size == 0 && !(region->flags & REGION_SHARED))
        return -EINVAL;
    if (region->backing && region_index(region, start) * PAGE_SIZE > INT64_MAX - new_size)
        return -EINVAL; /* as in mmap, or offsets could be walked on until they wrap round */
    if (start + MIN(old_size, new_size) > region->end)
        return -EFAULT;
    error = memlimits_allow_more(space, keep_old ? new_size : new_size - MIN(old_size, new_size),
                                 region->flags);
    if (error)
        return error;
    if (flags & MREMAP_FIXED)
        return remap_to(space, start, old_size, new_size, target, keep_old);
    if (old_size > 0 && !keep_old &&
        space_grow_in_place(space, start + old_size, new_size - old_size) == 0)
        return start;
    if (!(flags & MREMAP_MAYMOVE) ||
        !(target = space_choose_address(space, keep_old ? target : 0, new_size)))
        return -ENOMEM;
    return remap_to(space, start, old_size, new_size, target, keep_old);
}

long sys_mremap(vaddr_t start, size_t old_size, size_t new_size, long flags, vaddr_t target)
{
    struct space *space = current_task()->space;

    old_size = ALIGN_UP(old_size, PAGE_SIZE);
    new_size = ALIGN_UP(new_size, PAGE_SIZE);
    if ((flags & ~(MREMAP_MAYMOVE | MREMAP_FIXED | MREMAP_DONTUNMAP)) ||
        (flags && !(flags & MREMAP_MAYMOVE)) ||
        ((flags & MREMAP_DONTUNMAP) && old_size != new_size) || !IS_ALIGNED(start, PAGE_SIZE) ||
        new_size == 0)
        return -EINVAL;
    if ((flags & MREMAP_FIXED) && target < USER_START)
        return -EINVAL;
    if ((flags & (MREMAP_FIXED | MREMAP_DONTUNMAP)) &&
        (!IS_ALIGNED(target, PAGE_SIZE) || !range_is_user(target, new_size) ||
         (target < start + old_size && start < target + new_size)))
        return -EINVAL;
    if (new_size > USER_END)
        return -ENOMEM;
    sleeplock_acquire(&space->lock);

    long result = remap(space, start, old_size, new_size, flags, target);
    bool locked = result > 0 && region_wants_populating(region_at(space, result)->flags);

    sleeplock_release(&space->lock);
    if (locked)
        space_populate(space, result, result + new_size, ACCESS_AS_ALLOWED);
    return result;
}
