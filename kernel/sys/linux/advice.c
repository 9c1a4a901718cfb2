/* The advice, on memory and on files, that only programs built for Linux give. sys/advice.c has the
 * rest. */
#include "sys/advice.h"
#include "fs/extra/memfile.h"
#include "fs/fdtable.h"
#include "lib/errno.h"
#include "sched/task.h"
#include "sys/syscall.h"

enum linux_advice {
    MADV_FREE = 8,
    MADV_REMOVE = 9,
    MADV_DONTDUMP = 16,
    MADV_DODUMP = 17,
    MADV_WIPEONFORK = 18,
    MADV_KEEPONFORK = 19,
    MADV_COLD = 20,
};

/* NULL in a kernel that lacks reclaim. */
WEAK int reclaim_deactivate(struct pagetable *table, vaddr_t start, vaddr_t end);

/* The kernel may take these pages at any time from now until they are next written. It does so now.
 */
static int part_free(struct space *space, const struct region_info *part, long unused)
{
    return part->backing ? -EINVAL : part_discard(space, part, unused);
}

static int part_remove(struct space *space, const struct region_info *part, long unused)
{
    const struct memfile *memfile = memfile_of(part->backing);
    uint64_t first = part->offset / PAGE_SIZE;

    if (!part->backing || (part->flags & REGION_LOCKED))
        return -EINVAL;
    if (!(part->flags & REGION_SHARED) || (part->flags & REGION_NEVER_WRITE))
        return -EACCES;
    if (part->backing->kind != PAGE_SHARED)
        return -EOPNOTSUPP; /* the disk's files can have holes, but cannot be given new ones */
    if (memfile && (load_once(&memfile->seals) & WRITE_SEALS))
        return -EPERM;
    shmem_punch_hole(part->backing, first, first + (part->end - part->start) / PAGE_SIZE);
    return 0;
}

static int part_cool(struct space *space, const struct region_info *part, long unused)
{
    if (part->flags & REGION_LOCKED)
        return -EINVAL;
    return reclaim_deactivate(&space->table, part->start, part->end);
}

static int part_set_flag(struct space *space, const struct region_info *part, long flag)
{
    if (flag == REGION_WIPE_ON_FORK && part->backing)
        return -EINVAL;
    return part_set_flags(space, part, flag, flag);
}

static int part_clear_flag(struct space *space, const struct region_info *part, long flag)
{
    return part_set_flags(space, part, flag, 0);
}

long madvise_more(vaddr_t start, vaddr_t end, int advice)
{
    switch (advice) {
    case MADV_FREE:
        return for_each_part(start, end, part_free, 0);
    case MADV_REMOVE:
        return for_each_part(start, end, part_remove, 0);
    case MADV_COLD:
        return reclaim_deactivate ? for_each_part(start, end, part_cool, 0) : -EINVAL;
    case MADV_WIPEONFORK:
        return for_each_part(start, end, part_set_flag, REGION_WIPE_ON_FORK);
    case MADV_KEEPONFORK:
        return for_each_part(start, end, part_clear_flag, REGION_WIPE_ON_FORK);
    case MADV_DONTDUMP:
        return for_each_part(start, end, part_set_flag, REGION_NO_DUMP);
    case MADV_DODUMP:
        return for_each_part(start, end, part_clear_flag, REGION_NO_DUMP);
    default:
        return -EINVAL;
    }
}

#define POSIX_FADV_DONTNEED 4
#define POSIX_FADV_NOREUSE  5 /* the last */

/* Drops those of a file's pages, from `first` up to `end`, that are clean and not in use. */
static void cached_pages_drop(struct backing *backing, uint32_t first, uint64_t end)
{
    while (sched_pause_point_killable() == 0) {
        struct page *page = pagecache_find_next(backing, &first, RADIX_ANY);

        if (!page)
            return;
        page_lock(page);
        if (page->backing == backing && first < end)
            pagecache_evict(page);
        page_unlock(page);
        page_put(page);
        first++;
        if (first >= end)
            return;
    }
}

/* Reading ahead goes by what a program does, so the other advice changes nothing. */
long sys_fadvise64(long fd, long offset, long size, long advice)
{
    struct file *file = fd_get_opened(fd);
    int error = 0;

    if (!file)
        return -EBADF;

    struct backing *backing = file_backing(file);
    uint64_t first = DIV_UP((uint64_t)offset, PAGE_SIZE);
    uint64_t end = size ? ((uint64_t)offset + size) / PAGE_SIZE : UINT64_MAX;

    if (!file->ops->seekable)
        error = -ESPIPE;
    else if (size < 0 || (unsigned)advice > POSIX_FADV_NOREUSE)
        error = -EINVAL;
    else if ((int)advice == POSIX_FADV_DONTNEED && file->inode && backing && first <= UINT32_MAX)
        cached_pages_drop(backing, first, end);
    file_put(file);
    return error;
}

/* Shows other pages of the same backing in part of a shared region, just as a new mmap would. */
long sys_remap_file_pages(vaddr_t address, size_t bytes, long protection, uint64_t index,
                          long flags)
{
    struct space *space = current_task()->space;
    vaddr_t start = ALIGN_DOWN(address, PAGE_SIZE);
    size_t size = ALIGN_DOWN(bytes, PAGE_SIZE);
    int error = -EINVAL;

    if (protection || size == 0 || !range_is_user(start, size) ||
        index > (INT64_MAX - size) / PAGE_SIZE)
        return -EINVAL;
    sleeplock_acquire(&space->lock);

    const struct region *first = region_at(space, start);
    vaddr_t covered = start;

    for_each_region(region, space, start, start + size)
        if (first && region->start <= covered && region->backing == first->backing &&
            region->flags == first->flags)
            covered = region->end;
    if (covered >= start + size && (first->flags & REGION_SHARED))
        error = space_map(space, start, start + size, first->flags, first->backing, index);
    sleeplock_release(&space->lock);
    return error;
}
