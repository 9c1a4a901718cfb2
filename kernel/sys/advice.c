/* The calls that ask about mapped pages, or say what should become of them. */
#include "sys/syscall.h"

#include "fs/fs.h"
#include "inspect/inspect.h"
#include "lib/errno.h"
#include "mm/fault/extra/populate.h"
#include "mm/fault/fault.h"
#include "mm/fault/usercopy.h"
#include "mm/frames/zone.h"
#include "mm/pages/extra/swap.h"
#include "mm/pages/pagecache.h"
#include "mm/pages/unmap.h"
#include "mm/pages/userpage.h"
#include "mm/pages/writeback.h"
#include "mm/reclaim/reclaim.h"
#include "mm/space/mmap.h"
#include "sched/task.h"

#define MS_ASYNC      1
#define MS_INVALIDATE 2
#define MS_SYNC       4

enum advice {
    MADV_NORMAL = 0,
    MADV_RANDOM = 1,
    MADV_SEQUENTIAL = 2,
    MADV_WILLNEED = 3,
    MADV_DONTNEED = 4,
    MADV_DONTFORK = 10,
    MADV_DOFORK = 11,
    MADV_HUGEPAGE = 14,
    MADV_NOHUGEPAGE = 15,
    MADV_PAGEOUT = 21,
    MADV_POPULATE_READ = 22,
    MADV_POPULATE_WRITE = 23,
};

/* What a call does to the part of one region that lies in its range. No lock is held. */
typedef int part_action(struct space *space, const struct region_info *part, long argument);

/* Acts on each mapped part in turn, until one fails. Then gives -ENOMEM if there were holes. */
static int for_each_part(vaddr_t start, vaddr_t end, part_action *act, long argument)
{
    struct space *space = current_task()->space;
    struct region_info part;
    bool holes = false;
    int error = 0;

    while (start < end && !error && inspect_region(space, start, &part, NULL)) {
        holes |= part.start > start;
        part.offset += MAX(start, part.start) - part.start;
        part.start = MAX(start, part.start);
        start = part.end = MIN(end, part.end);
        if (part.start < part.end && act)
            error = act(space, &part, argument);
        if (part.object)
            part.object->ops->drop(part.object);
        if (start < end && !error)
            error = sched_pause_point_killable();
    }
    return error ? error : holes || start < end ? -ENOMEM : 0;
}

/* The end of a range, rounded up to a page; or 0 if that overflows. */
static vaddr_t range_end(vaddr_t start, size_t size)
{
    vaddr_t end = start + ALIGN_UP(size, PAGE_SIZE);

    return end > start ? end : 0;
}

/* There is one copy of each page, so MS_ASYNC and MS_INVALIDATE have nothing to do. */
static int part_sync(struct space *space, const struct region_info *part, long flags)
{
    if ((flags & MS_INVALIDATE) && (part->flags & REGION_LOCKED))
        return -EBUSY;
    if (!(flags & MS_SYNC) || !(part->flags & REGION_SHARED) || part->object->kind != PAGE_FILE)
        return 0;

    int error = writeback_object(part->object);

    return error ? error : fs_commit();
}

long sys_msync(vaddr_t start, size_t size, long flags)
{
    if (((int)flags & ~(MS_ASYNC | MS_INVALIDATE | MS_SYNC)) || !IS_ALIGNED(start, PAGE_SIZE) ||
        ((flags & MS_ASYNC) && (flags & MS_SYNC)))
        return -EINVAL;
    if (size == 0)
        return 0;
    return range_end(start, size) ? for_each_part(start, range_end(start, size), part_sync, flags)
                                  : -ENOMEM;
}

static int change_flags(vaddr_t start, vaddr_t end, unsigned clear, unsigned set)
{
    struct space *space = current_task()->space;

    if (start == end)
        return 0;
    sleeplock_acquire(&space->lock);

    int error = space_change_flags(space, start, end, clear, set);

    sleeplock_release(&space->lock);
    return error;
}

static int change_lock(vaddr_t address, size_t size, bool lock)
{
    vaddr_t start = ALIGN_DOWN(address, PAGE_SIZE), end = ALIGN_UP(address + size, PAGE_SIZE);

    if (address + size < address || end < start)
        return -EINVAL;
    if (lock && (end - start) / PAGE_SIZE > zones_managed_pages())
        return -ENOMEM;

    int error = change_flags(start, end, REGION_LOCKED, lock ? REGION_LOCKED : 0);

    if (error || !lock ||
        !(error = space_populate(current_task()->space, start, end, ACCESS_AS_ALLOWED)))
        return error;
    change_flags(start, end, REGION_LOCKED, 0);
    return error == -ENOMEM ? -EAGAIN : -ENOMEM;
}

long sys_mlock(vaddr_t start, size_t size)
{
    return change_lock(start, size, true);
}

long sys_munlock(vaddr_t start, size_t size)
{
    return change_lock(start, size, false);
}

/* `origin` is where the answer for address 0 would go. */
static int part_report(struct space *space, const struct region_info *part, long origin)
{
    uint8_t answers[TABLE_ENTRIES];
    int error = 0;

    for (vaddr_t address = part->start, stop; address < part->end && !error; address = stop) {
        stop = MIN(part->end, ALIGN_UP(address + 1, HUGE_SIZE));

        size_t count = (stop - address) / PAGE_SIZE;

        inspect_residence(space, part, address, answers, count);
        if (!(error = copy_to_user(origin + address / PAGE_SIZE, answers, count)))
            error = sched_pause_point_killable();
    }
    return error;
}

long sys_mincore(vaddr_t start, size_t size, vaddr_t result)
{
    if (!IS_ALIGNED(start, PAGE_SIZE))
        return -EINVAL;
    if (!range_is_user(start, size))
        return -ENOMEM;
    return for_each_part(start, start + ALIGN_UP(size, PAGE_SIZE), part_report,
                         result - start / PAGE_SIZE);
}

static int part_discard(struct space *space, const struct region_info *part, long unused)
{
    if (part->flags & REGION_LOCKED)
        return -EINVAL;
    sleeplock_acquire(&space->lock);
    unmap_and_prune(&space->table, part->start, part->end);
    fault_forget_streams(space, part->start, part->end);
    sleeplock_release(&space->lock);
    return 0;
}

/* Reads a file's pages into the cache, or private ones from swap. Advice cannot fail. */
static int part_prefetch(struct space *space, const struct region_info *part, long unused)
{
    size_t count = MIN((part->end - part->start) / PAGE_SIZE, zones_managed_pages() / 2);
    bool is_file = part->object && part->object->kind == PAGE_FILE;

    for (size_t i = 0; i < count && sched_pause_point_killable() == 0; i++) {
        vaddr_t address = part->start + i * PAGE_SIZE;
        struct page *page;

        if (inspect_page(space, address).swapped) {
            if (fault_handle(space, address, REGION_READ, part->end) < 0)
                break;
        } else if (is_file) {
            if (pagecache_get(part->object, part->offset / PAGE_SIZE + i, count - i, &page) < 0)
                break;
            page_put(page);
        }
    }
    return 0;
}

static int part_page_out(struct space *space, const struct region_info *part, long unused)
{
    if (part->flags & REGION_LOCKED)
        return -EINVAL;
    reclaim_range(&space->table, part->start, part->end);
    return 0;
}

static int populate(vaddr_t start, vaddr_t end, unsigned access)
{
    int error = space_populate(current_task()->space, start, end, access);

    if (error == -EFAULT || error == -EACCES)
        return error == -EFAULT ? -ENOMEM : -EINVAL;
    return error == 0 || error == -ENOMEM || error == -EINTR ? error : -EFAULT;
}

long sys_madvise(vaddr_t start, size_t size, long advice)
{
    vaddr_t end = size > 0 ? range_end(start, size) : start;

    if (!IS_ALIGNED(start, PAGE_SIZE) || end < start || (size > 0 && end == 0))
        return -EINVAL;
    switch ((int)advice) {
    case MADV_NORMAL:
    case MADV_RANDOM:
    case MADV_SEQUENTIAL:
        return for_each_part(start, end, NULL, 0); /* faults find out for themselves */
    case MADV_WILLNEED:
        return for_each_part(start, end, part_prefetch, 0);
    case MADV_DONTNEED:
        return for_each_part(start, end, part_discard, 0);
    case MADV_PAGEOUT:
        return for_each_part(start, end, part_page_out, 0);
    case MADV_DONTFORK:
        return change_flags(start, end, 0, REGION_NO_FORK);
    case MADV_DOFORK:
        return change_flags(start, end, REGION_NO_FORK, 0);
    case MADV_HUGEPAGE:
        return change_flags(start, end, REGION_NO_HUGE, REGION_HUGE);
    case MADV_NOHUGEPAGE:
        return change_flags(start, end, REGION_HUGE, REGION_NO_HUGE);
    case MADV_POPULATE_READ:
        return populate(start, end, REGION_READ);
    case MADV_POPULATE_WRITE:
        return populate(start, end, REGION_WRITE);
    default:
        return -EINVAL;
    }
}
