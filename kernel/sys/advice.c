/* The calls that ask about mapped pages, or say what should become of them. */
#include "sys/syscall.h"

#include "fs/regular.h"
#include "inspect/inspect.h"
#include "lib/errno.h"
#include "mm/fault/extra/populate.h"
#include "mm/fault/fault.h"
#include "mm/fault/usercopy.h"
#include "mm/frames/zone.h"
#include "sched/task.h"
#include "sys/advice.h"

/* These two are NULL in a kernel that lacks their extras. */
WEAK int reclaim_range(struct pagetable *table, vaddr_t start, vaddr_t end);
WEAK void huge_init(void);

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

/* Acts on each mapped part in turn, until one fails. Then gives -ENOMEM if there were holes. */
int for_each_part(vaddr_t start, vaddr_t end, part_action *act, long argument)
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
        if (part.start < part.end)
            error = act(space, &part, argument);
        if (part.backing)
            part.backing->ops->drop(part.backing);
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

/* There is one copy of each page, so MS_ASYNC and MS_INVALIDATE have nothing to write or drop. */
static int part_sync(struct space *space, const struct region_info *part, long flags)
{
    if ((flags & MS_INVALIDATE) && (part->flags & REGION_LOCKED))
        return -EBUSY;
    if (!(part->flags & REGION_SHARED) || part->backing->kind != PAGE_FILE)
        return 0;
    return regular_sync_mapping(part->backing, flags & MS_SYNC);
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

/* The flags that a piece of advice decides between; it sets at most one of them. */
static unsigned flags_for_advice(long advice, unsigned *set)
{
    switch (advice) {
    case MADV_DONTFORK:
    case MADV_DOFORK:
        *set = advice == MADV_DONTFORK ? REGION_NO_FORK : 0;
        return REGION_NO_FORK;
    case MADV_HUGEPAGE:
    case MADV_NOHUGEPAGE:
        *set = advice == MADV_HUGEPAGE ? REGION_HUGE : REGION_NO_HUGE;
        return REGION_HUGE | REGION_NO_HUGE;
    default:
        *set = advice == MADV_RANDOM ? REGION_RANDOM : 0;
        return REGION_RANDOM;
    }
}

int part_set_flags(struct space *space, const struct region_info *part, unsigned clear,
                   unsigned set)
{
    if ((part->flags & clear) == set)
        return 0;
    sleeplock_acquire(&space->lock);

    int error = space_change_flags(space, part->start, part->end, clear, set);

    sleeplock_release(&space->lock);
    return error;
}

static int part_change_flags(struct space *space, const struct region_info *part, long advice)
{
    unsigned set, clear = flags_for_advice(advice, &set);

    return part_set_flags(space, part, clear, set);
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
    if (!range_is_user(result, DIV_UP(size, PAGE_SIZE)))
        return -EFAULT;
    return for_each_part(start, start + ALIGN_UP(size, PAGE_SIZE), part_report,
                         result - start / PAGE_SIZE);
}

int part_discard(struct space *space, const struct region_info *part, long unused)
{
    if (part->flags & REGION_LOCKED)
        return -EINVAL;
    sleeplock_acquire(&space->lock);
    streams_forget(space, part->start, part->end);
    unmap_range_and_tables(&space->table, part->start, part->end);
    sleeplock_release(&space->lock);
    return 0;
}

/* Reads a file's pages into the cache, or private ones from swap. Advice cannot fail. */
static int part_prefetch(struct space *space, const struct region_info *part, long unused)
{
    size_t count = MIN((part->end - part->start) / PAGE_SIZE, zones_managed_pages() / 2);
    bool is_file = part->backing && part->backing->kind == PAGE_FILE;

    for (size_t i = 0; i < count && sched_pause_point_killable() == 0; i++) {
        vaddr_t address = part->start + i * PAGE_SIZE;
        struct page *page;

        if (inspect_page(space, address).swapped) {
            streams_expect(space, address, part->end);
            if (fault_handle(space, address, REGION_READ) < 0)
                break;
        } else if (is_file) {
            int status = pagecache_get(part->backing, part->offset / PAGE_SIZE + i, &page);

            if (status < 0)
                break;
            if (status > 0)
                read_ahead(part->backing, page->index, count - i);
            page_put(page);
        }
    }
    return 0;
}

static int part_page_out(struct space *space, const struct region_info *part, long unused)
{
    if (part->flags & REGION_LOCKED)
        return -EINVAL;
    return reclaim_range(&space->table, part->start, part->end);
}

/* `access` must be allowed in so many words: being writable does not make a region readable. */
static int part_populate(struct space *space, const struct region_info *part, long access)
{
    if (!(part->flags & access))
        return -EINVAL;

    int error = space_populate(space, part->start, part->end, access);

    if (error == -EFAULT)
        return -ENOMEM; /* it has just been unmapped */
    if (error == -EACCES)
        return -EINVAL;
    return error == 0 || error == -ENOMEM || error == -EINTR ? error : -EFAULT;
}

long sys_madvise(vaddr_t start, size_t size, long wide_advice)
{
    vaddr_t end = size > 0 ? range_end(start, size) : start;
    int advice = wide_advice;

    if (!IS_ALIGNED(start, PAGE_SIZE) || end < start || (size > 0 && end == 0))
        return -EINVAL;
    switch (advice) {
    case MADV_NORMAL:
    case MADV_RANDOM:
    case MADV_SEQUENTIAL:
    case MADV_DONTFORK:
    case MADV_DOFORK:
        return for_each_part(start, end, part_change_flags, advice);
    case MADV_HUGEPAGE:
    case MADV_NOHUGEPAGE:
        return huge_init ? for_each_part(start, end, part_change_flags, advice) : -EINVAL;
    case MADV_WILLNEED:
        return for_each_part(start, end, part_prefetch, 0);
    case MADV_DONTNEED:
        return for_each_part(start, end, part_discard, 0);
    case MADV_PAGEOUT:
        return reclaim_range ? for_each_part(start, end, part_page_out, 0) : -EINVAL;
    case MADV_POPULATE_READ:
        return for_each_part(start, end, part_populate, REGION_READ);
    case MADV_POPULATE_WRITE:
        return for_each_part(start, end, part_populate, REGION_WRITE);
    default:
        return madvise_more ? madvise_more(start, end, advice) : -EINVAL;
    }
}
