/* The calls of System V's shared memory. fs/extra/segments.c keeps the table. */
#include "dev/rtc.h"
#include "fs/extra/segments.h"
#include "lib/errno.h"
#include "mm/fault/extra/populate.h"
#include "mm/fault/usercopy.h"
#include "proc/extra/memlimits.h"
#include "sys/syscall.h"

#define IPC_CREAT   01000
#define IPC_EXCL    02000
#define SHM_HUGETLB 04000

#define SHM_RDONLY 010000
#define SHM_RND    020000
#define SHM_REMAP  040000
#define SHM_EXEC   0100000

enum command {
    IPC_RMID = 0,
    IPC_SET = 1,
    IPC_STAT = 2,
    IPC_INFO = 3,
    SHM_STAT = 13, /* these two take a place in the table, and give the id */
    SHM_STAT_ANY = 15,
    SHM_INFO = 14,
};

long sys_shmget(long key, size_t size, long flags)
{
    if (flags & SHM_HUGETLB)
        return -EINVAL;
    return segment_open(key, size, flags & IPC_CREAT, flags & IPC_EXCL, flags & 0777);
}

/* Records that the running process has just attached or detached the segment. */
static void segment_note_use(struct segment *segment, int64_t *when)
{
    int64_t now = rtc_now() / NS_PER_SEC;

    spin_lock(&segments_lock);
    *when = now;
    segment->status.last_pid = current_process()->pid;
    spin_unlock(&segments_lock);
}

/* Maps all of a segment, and gives the address or an error. The space is locked. */
static long segment_map(struct space *space, struct backing *backing, vaddr_t start, int flags)
{
    unsigned region_flags = REGION_SHARED | REGION_READ | space->new_region_flags;
    size_t size = backing_size(backing);

    region_flags |= flags & SHM_RDONLY ? REGION_NEVER_WRITE : REGION_WRITE;
    if (flags & SHM_EXEC)
        region_flags |= REGION_EXEC;
    if (start && (!range_is_user(start, size) ||
                  (!(flags & SHM_REMAP) && !regions_avoid(space, start, start + size))))
        return -EINVAL;
    if (!start)
        start = space_choose_address(space, 0, size);
    if (!start)
        return -ENOMEM;

    int error = memlimits_allow_range(space, start, start + size, region_flags);

    if (!error)
        error = space_map(space, start, start + size, region_flags, backing, 0);
    return error ? error : (long)start;
}

long sys_shmat(long id, vaddr_t address, long flags)
{
    struct space *space = current_task()->space;
    vaddr_t start = flags & SHM_RND ? ALIGN_DOWN(address, PAGE_SIZE) : address;

    if (!IS_ALIGNED(start, PAGE_SIZE) || (start == 0 && (address || (flags & SHM_REMAP))))
        return -EINVAL;

    struct segment *segment = segment_get(id);

    if (!segment)
        return -EINVAL;

    struct backing *backing = &segment->memory->backing;

    sleeplock_acquire(&space->lock);

    long result = segment_map(space, backing, start, flags);

    sleeplock_release(&space->lock);
    if (result > 0)
        segment_note_use(segment, &segment->status.attached_at);
    if (result > 0 && region_wants_populating(space->new_region_flags))
        space_populate(space, result, result + backing_size(backing), ACCESS_AS_ALLOWED);
    memfile_put(segment->memory);
    return result;
}

/* The first region from `from` on that is part of a segment attached at `start`; or NULL. */
static struct region *attached_part(struct space *space, vaddr_t start, vaddr_t from, vaddr_t end)
{
    for_each_region(region, space, from, end) {
        const struct memfile *memfile = memfile_of(region->backing);

        if (memfile && memfile->segment &&
            region->start - region->mapping.index * PAGE_SIZE == start)
            return region;
    }
    return NULL;
}

/* mprotect or munmap may have cut the mapping into parts. */
long sys_shmdt(vaddr_t start)
{
    struct space *space = current_task()->space;

    sleeplock_acquire(&space->lock);

    struct region *part = attached_part(space, start, start, USER_END);
    struct backing *backing = part ? part->backing : NULL;
    vaddr_t end = part ? start + backing_size(backing) : 0;

    if (part)
        segment_note_use(memfile_of(backing)->segment,
                         &memfile_of(backing)->segment->status.detached_at);
    while (part) {
        vaddr_t next = part->end;

        if (part->backing == backing)
            space_unmap(space, part->start, part->end);
        part = attached_part(space, start, next, end);
    }
    sleeplock_release(&space->lock);
    return backing ? 0 : -EINVAL;
}

/* IPC_INFO and SHM_INFO. Both give the last place in the table that is in use. */
static long table_describe(enum command command, vaddr_t result)
{
    uint64_t limits[9] = {load_once(&segment_size_most), 1, MAX_SEGMENTS, MAX_SEGMENTS,
                          segments_room()};
    struct {
        uint64_t segments; /* 32 bits, and padding */
        uint64_t pages, resident, swapped, unused[2];
    } totals = {0};
    int last = 0;

    for (int i = 0; i < MAX_SEGMENTS; i++) {
        struct segment *segment = segment_at(i);

        if (!segment)
            continue;
        last = i;
        totals.segments++;
        totals.pages += backing_size(&segment->memory->backing) / PAGE_SIZE;
        totals.resident += load_once(&segment->memory->backing.pages.count);
        totals.swapped += load_once(&segment->memory->backing.slots.count);
        memfile_put(segment->memory);
    }

    int error = command == IPC_INFO ? copy_to_user(result, limits, sizeof(limits))
                                    : copy_to_user(result, &totals, sizeof(totals));

    return error ? error : last;
}

/* The owner and the mode are kept and shown, but never hold root back. */
static int segment_change(struct segment *segment, vaddr_t wanted)
{
    struct segment_status status;
    int64_t now = rtc_now() / NS_PER_SEC;

    if (copy_from_user(&status, wanted, sizeof(status)) < 0)
        return -EFAULT;
    spin_lock(&segments_lock);
    segment->status.user = status.user;
    segment->status.group = status.group;
    segment->status.mode = (segment->status.mode & ~0777) | (status.mode & 0777);
    segment->status.changed_at = now;
    spin_unlock(&segments_lock);
    return 0;
}

long sys_shmctl(long id, long wide_command, vaddr_t buffer)
{
    int command = wide_command;
    bool by_place = command == SHM_STAT || command == SHM_STAT_ANY;
    long result = -EINVAL;

    if ((int)id < 0)
        return -EINVAL;
    if (command == IPC_INFO || command == SHM_INFO)
        return table_describe(command, buffer);

    struct segment *segment = by_place ? segment_at((int)id % MAX_SEGMENTS) : segment_get(id);

    if (!segment)
        return -EINVAL;
    if (command == IPC_RMID) {
        segment_remove(segment);
        result = 0;
    } else if (command == IPC_SET) {
        result = segment_change(segment, buffer);
    } else if (command == IPC_STAT || by_place) {
        struct segment_status status = segment_describe(segment);

        result = copy_to_user(buffer, &status, sizeof(status));
        if (result == 0 && by_place)
            result = segment->id;
    }
    memfile_put(segment->memory);
    return result;
}
