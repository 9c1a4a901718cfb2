/* The calls that change what is mapped. They check the arguments, and mm/space/mmap.h does the
 * rest. */
#include "sys/syscall.h"

#include "devfs/devfile.h"
#include "fs/fdtable.h"
#include "lib/errno.h"
#include "mm/fault/extra/populate.h"
#include "mm/pages/shmem.h"
#include "mm/space/mmap.h"
#include "sched/task.h"

#define MAP_SHARED          0x01
#define MAP_PRIVATE         0x02
#define MAP_SHARED_VALIDATE 0x03
#define MAP_TYPE            0x0f
#define MAP_FIXED           0x10
#define MAP_ANONYMOUS       0x20
#define MAP_GROWSDOWN       0x100
#define MAP_DENYWRITE       0x800
#define MAP_EXECUTABLE      0x1000
#define MAP_LOCKED          0x2000
#define MAP_NORESERVE       0x4000
#define MAP_POPULATE        0x8000
#define MAP_NONBLOCK        0x10000
#define MAP_STACK           0x20000
#define MAP_HUGETLB         0x40000
#define MAP_FIXED_NOREPLACE 0x100000

#define MAP_KNOWN                                                                         \
    (MAP_TYPE | MAP_FIXED | MAP_ANONYMOUS | MAP_DENYWRITE | MAP_EXECUTABLE | MAP_LOCKED | \
     MAP_NORESERVE | MAP_POPULATE | MAP_NONBLOCK | MAP_STACK | MAP_FIXED_NOREPLACE)

#define MREMAP_MAYMOVE 1
#define MREMAP_FIXED   2

#define FLUSH_ICACHE_LOCAL 1

struct mapping_request {
    vaddr_t start;
    size_t size;
    int flags;             /* MAP_* */
    unsigned region_flags; /* REGION_* */
    struct object *object; /* held */
    uint64_t index;
};

/* The break is unchanged on failure, and that is how the caller learns of it. */
long sys_brk(vaddr_t wanted)
{
    struct space *space = current_task()->space;

    sleeplock_acquire(&space->lock);
    space_set_break(space, wanted);

    vaddr_t result = space->heap_end;

    sleeplock_release(&space->lock);
    return result;
}

/* Leaves the object NULL for /dev/zero, which is anonymous memory by another name. */
static int request_use_file(struct mapping_request *request, struct file *file, uint64_t offset)
{
    bool shared = request->region_flags & REGION_SHARED;

    if (file->flags & O_PATH)
        return -EBADF;
    if (!file_readable(file) ||
        (shared && (request->region_flags & REGION_WRITE) && !file_writable(file)))
        return -EACCES;
    if (shared && !file_writable(file))
        request->region_flags |= REGION_NEVER_WRITE;
    if (device_is_zero(file))
        return 0;
    if (!file_object(file))
        return -ENODEV;
    if (offset > INT64_MAX - request->size)
        return -EOVERFLOW;
    request->index = offset / PAGE_SIZE;
    request->object = file_object(file);
    request->object->ops->hold(request->object);
    return 0;
}

static int request_find_object(struct mapping_request *request, int fd, uint64_t offset)
{
    if (!(request->flags & MAP_ANONYMOUS)) {
        struct file *file = fd_get(fd);
        int error = file ? request_use_file(request, file, offset) : -EBADF;

        if (file)
            file_put(file);
        if (error)
            return error;
    }
    if (!request->object && (request->region_flags & REGION_SHARED) &&
        !(request->object = shmem_create(request->size)))
        return -ENOMEM;
    return 0;
}

static long request_place(struct space *space, const struct mapping_request *request)
{
    vaddr_t start = request->start;

    if (!(request->flags & (MAP_FIXED | MAP_FIXED_NOREPLACE)))
        return (start = space_choose_address(space, start, request->size)) ? (long)start : -ENOMEM;
    if (!range_is_user(start, request->size))
        return -ENOMEM;
    if (!IS_ALIGNED(start, PAGE_SIZE))
        return -EINVAL;
    if (start < USER_START)
        return -EPERM;
    if ((request->flags & MAP_FIXED_NOREPLACE) &&
        !regions_avoid(space, start, start + request->size))
        return -EEXIST;
    return start;
}

static long request_map(struct space *space, const struct mapping_request *request)
{
    sleeplock_acquire(&space->lock);

    long start = request_place(space, request);
    int error = start < 0 ? 0
                          : space_map(space, start, start + request->size, request->region_flags,
                                      request->object, request->index);

    sleeplock_release(&space->lock);
    return error ? error : start;
}

/* As on Linux, unknown flags are ignored unless the caller asks for them to be validated. */
static int mmap_check_flags(int flags)
{
    int type = flags & MAP_TYPE;

    if (type == 0 || type > MAP_SHARED_VALIDATE || (flags & (MAP_GROWSDOWN | MAP_HUGETLB)))
        return -EINVAL;
    if (type == MAP_SHARED_VALIDATE && (flags & MAP_ANONYMOUS))
        return -EINVAL;
    return type == MAP_SHARED_VALIDATE && (flags & ~MAP_KNOWN) ? -EOPNOTSUPP : 0;
}

long sys_mmap(vaddr_t start, size_t size, long protection, long flags, long fd, uint64_t offset)
{
    struct space *space = current_task()->space;
    struct mapping_request request = {start, ALIGN_UP(size, PAGE_SIZE), flags, 0, NULL, 0};
    long result = mmap_check_flags(flags);

    if (size == 0 || !IS_ALIGNED(offset, PAGE_SIZE))
        return -EINVAL;
    if (size > USER_END)
        return -ENOMEM;
    request.region_flags = (protection & REGION_RIGHTS) | (flags & MAP_SHARED ? REGION_SHARED : 0) |
                           (flags & MAP_LOCKED ? REGION_LOCKED : 0);
    if (result || (result = request_find_object(&request, fd, offset)))
        return result;
    result = request_map(space, &request);
    if (request.object)
        request.object->ops->drop(request.object);

    /* The mapping stands even if this fails. */
    if (result > 0 &&
        ((flags & MAP_LOCKED) || (flags & (MAP_POPULATE | MAP_NONBLOCK)) == MAP_POPULATE))
        space_populate(space, result, result + request.size, ACCESS_AS_ALLOWED);
    return result;
}

long sys_munmap(vaddr_t start, size_t size)
{
    struct space *space = current_task()->space;

    if (!IS_ALIGNED(start, PAGE_SIZE) || size == 0 || !range_is_user(start, size))
        return -EINVAL;
    sleeplock_acquire(&space->lock);

    int error = space_unmap(space, start, start + ALIGN_UP(size, PAGE_SIZE));

    sleeplock_release(&space->lock);
    return error;
}

long sys_mprotect(vaddr_t start, size_t size, long protection)
{
    struct space *space = current_task()->space;

    if (!IS_ALIGNED(start, PAGE_SIZE))
        return -EINVAL;
    if (size == 0)
        return 0;
    if (protection & ~REGION_RIGHTS)
        return -EINVAL;
    if (!range_is_user(start, size))
        return -ENOMEM;
    sleeplock_acquire(&space->lock);

    int error = space_change_flags(space, start, start + ALIGN_UP(size, PAGE_SIZE), REGION_RIGHTS,
                                   protection);

    sleeplock_release(&space->lock);
    return error;
}

/* What is at the target goes first, and stays gone even if the move then fails; as on Linux. */
static long remap_to(struct space *space, vaddr_t start, size_t old_size, size_t new_size,
                     vaddr_t target)
{
    int error = space_unmap(space, target, target + new_size);

    if (!error && old_size > new_size)
        error = space_unmap(space, start + new_size, start + old_size);
    if (!error && !region_at(space, start))
        error = -EFAULT;
    if (!error)
        error = space_move(space, start, MIN(old_size, new_size), target, new_size);
    return error ? error : (long)target;
}

static long remap(struct space *space, vaddr_t start, size_t old_size, size_t new_size, int flags,
                  vaddr_t target)
{
    const struct region *region = region_at(space, start);
    int error;

    if (!region || !range_is_user(start, old_size))
        return -EFAULT;
    if (!(flags & MREMAP_FIXED) && new_size <= old_size) {
        error = new_size < old_size ? space_unmap(space, start + new_size, start + old_size) : 0;
        return error ? error : (long)start;
    }
    if (old_size == 0 && !(region->flags & REGION_SHARED))
        return -EINVAL;
    if (region->object && region_index(region, start) * PAGE_SIZE > INT64_MAX - new_size)
        return -EINVAL; /* as in mmap, or offsets could be walked on until they wrap round */
    if (start + MIN(old_size, new_size) > region->end)
        return -EFAULT;
    if (flags & MREMAP_FIXED)
        return remap_to(space, start, old_size, new_size, target);
    if (old_size > 0 && space_grow_in_place(space, start + old_size, new_size - old_size) == 0)
        return start;
    if (!(flags & MREMAP_MAYMOVE) || !(target = space_choose_address(space, 0, new_size)))
        return -ENOMEM;
    return remap_to(space, start, old_size, new_size, target);
}

long sys_mremap(vaddr_t start, size_t old_size, size_t new_size, long flags, vaddr_t target)
{
    struct space *space = current_task()->space;

    old_size = ALIGN_UP(old_size, PAGE_SIZE);
    new_size = ALIGN_UP(new_size, PAGE_SIZE);
    if ((flags & ~(MREMAP_MAYMOVE | MREMAP_FIXED)) || flags == MREMAP_FIXED ||
        !IS_ALIGNED(start, PAGE_SIZE) || new_size == 0)
        return -EINVAL;
    if ((flags & MREMAP_FIXED) && (!IS_ALIGNED(target, PAGE_SIZE) || target < USER_START ||
                                   !range_is_user(target, new_size) ||
                                   (target < start + old_size && start < target + new_size)))
        return -EINVAL;
    if (new_size > USER_END)
        return -ENOMEM;
    sleeplock_acquire(&space->lock);

    long result = remap(space, start, old_size, new_size, flags, target);
    bool locked = result > 0 && (region_at(space, result)->flags & REGION_LOCKED);

    sleeplock_release(&space->lock);
    if (locked)
        space_populate(space, result, result + new_size, ACCESS_AS_ALLOWED);
    return result;
}

/* It always reaches every thread, which is more than FLUSH_ICACHE_LOCAL asks for. */
long sys_riscv_flush_icache(vaddr_t start, vaddr_t end, long flags)
{
    if (flags & ~FLUSH_ICACHE_LOCAL)
        return -EINVAL;
    tlb_fence_code(&current_task()->space->table.tlb);
    return 0;
}
