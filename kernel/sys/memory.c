/* The calls that change what is mapped. They check the arguments, and mm/space does the rest. */
#include "sys/syscall.h"

#include "devfs/devfile.h"
#include "fs/extra/memfile.h"
#include "fs/fdtable.h"
#include "lib/errno.h"
#include "mm/fault/extra/populate.h"
#include "proc/extra/memlimits.h"
#include "sched/task.h"

#define PROT_SEM       0x8        /* asks for atomic instructions to work, as they always do */
#define PROT_GROWSUP   0x02000000 /* no region here does */
#define PROT_GROWSDOWN 0x01000000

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

#define FLUSH_ICACHE_LOCAL 1

/* The arguments of one mmap. */
struct mmap_request {
    vaddr_t start;
    size_t size;
    int flags;             /* MAP_* */
    unsigned region_flags; /* REGION_* */
    struct file *file;     /* NULL with MAP_ANONYMOUS */
    uint64_t offset;
};

/* The break is unchanged on failure, and that is how the caller learns of it. */
long sys_brk(vaddr_t wanted)
{
    struct space *space = current_task()->space;

    sleeplock_acquire(&space->lock);

    vaddr_t top = ALIGN_UP(space->heap_end, PAGE_SIZE);
    unsigned flags = REGION_WRITE | space->new_region_flags;

    if (wanted <= top || memlimits_allow_more(space, ALIGN_UP(wanted - top, PAGE_SIZE), flags) == 0)
        space_set_break(space, wanted);

    vaddr_t result = space->heap_end;

    sleeplock_release(&space->lock);
    if (region_wants_populating(flags))
        space_populate(space, top, ALIGN_UP(result, PAGE_SIZE), ACCESS_AS_ALLOWED);
    return result;
}

/* Where the mapping is to start, or an error. */
static long request_place(struct space *space, const struct mmap_request *request)
{
    vaddr_t start = request->start;

    if (!(request->flags & (MAP_FIXED | MAP_FIXED_NOREPLACE))) {
        start = space_choose_address(space, start, request->size);
        return start ? (long)start : -ENOMEM;
    }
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

/* Whether the flags make sense, and the file allows them. Unknown ones count only if validated. */
static int request_check(const struct mmap_request *request)
{
    const unsigned shared_write = REGION_SHARED | REGION_WRITE;
    struct file *file = request->file;
    int type = request->flags & MAP_TYPE;

    if (file && file_backing(file) && request->offset > INT64_MAX - request->size)
        return -EOVERFLOW;
    if (type == 0 || type > MAP_SHARED_VALIDATE || (type == MAP_SHARED_VALIDATE && !file))
        return -EINVAL;
    if (type == MAP_SHARED_VALIDATE && (request->flags & ~(MAP_KNOWN | MAP_GROWSDOWN)))
        return -EOPNOTSUPP;
    if (file && (request->region_flags & shared_write) == shared_write && !file_writable(file))
        return -EACCES;
    if (file && !file_readable(file))
        return -EACCES;
    if (file && !file_backing(file) && !device_is_zero(file))
        return -ENODEV;
    return (request->flags & MAP_GROWSDOWN) && (file || type != MAP_PRIVATE) ? -EINVAL : 0;
}

/* Makes the region, and gives its address or an error. The space is locked. */
static long request_map(struct space *space, const struct mmap_request *request)
{
    long start = request_place(space, request);
    int error = start < 0 ? start : request_check(request);
    unsigned flags = request->region_flags;

    if (error)
        return error;
    if (request->file && (flags & REGION_SHARED) && !file_writable(request->file))
        flags |= REGION_NEVER_WRITE;

    /* /dev/zero has no backing: it is anonymous memory by another name. */
    struct backing *backing = request->file ? file_backing(request->file) : NULL;

    error = memfile_restrict_mapping(backing, &flags);
    if (!error)
        error = memlimits_allow_range(space, start, start + request->size, flags);
    if (error)
        return error;
    if (backing || !(flags & REGION_SHARED)) {
        error = space_map(space, start, start + request->size, flags, backing,
                          backing ? request->offset / PAGE_SIZE : 0);
    } else if ((backing = shmem_create(request->size))) {
        error = space_map(space, start, start + request->size, flags, backing, 0);
        backing->ops->drop(backing);
    } else {
        error = -ENOMEM;
    }
    return error ? error : start;
}

/* The errors are looked for in the same order as on Linux. */
long sys_mmap(vaddr_t start, size_t size, long protection, long flags, long fd, uint64_t offset)
{
    struct space *space = current_task()->space;
    struct mmap_request request = {
        start, ALIGN_UP(size, PAGE_SIZE), flags, protection & REGION_PERMISSIONS, NULL, offset};
    long result;

    if (!IS_ALIGNED(offset, PAGE_SIZE))
        return -EINVAL;
    if (!(flags & MAP_ANONYMOUS) && !(request.file = fd_get(fd)))
        return -EBADF;
    if (flags & MAP_SHARED)
        request.region_flags |= REGION_SHARED;
    if (flags & MAP_LOCKED)
        request.region_flags |= REGION_LOCKED;
    if (flags & MAP_GROWSDOWN)
        request.region_flags |= REGION_GROWS_DOWN;
    request.region_flags |= load_once(&space->new_region_flags);

    if (request.file && (request.file->flags & O_PATH)) {
        result = -EBADF;
    } else if (size == 0 || (flags & MAP_HUGETLB)) {
        result = -EINVAL;
    } else if (size > USER_END) {
        result = -ENOMEM;
    } else {
        sleeplock_acquire(&space->lock);
        result = request_map(space, &request);
        sleeplock_release(&space->lock);
    }
    if (request.file)
        file_put(request.file);

    /* The mapping stands even if this fails. */
    if (result > 0 && (region_wants_populating(request.region_flags) ||
                       (flags & (MAP_POPULATE | MAP_NONBLOCK)) == MAP_POPULATE))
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

/* With PROT_GROWSDOWN the change reaches to the bottom of a stack. The space is locked. */
static int range_protect(struct space *space, vaddr_t start, vaddr_t end, long protection)
{
    const struct region *first = region_at(space, start);
    unsigned permissions = protection & REGION_PERMISSIONS;

    if (!first)
        return -ENOMEM;
    if ((protection & PROT_GROWSDOWN) && !(first->flags & REGION_GROWS_DOWN))
        return -EINVAL;
    if (protection & PROT_GROWSDOWN)
        start = first->start;
    if (memlimits_allow_range(space, start, end,
                              (first->flags & ~REGION_PERMISSIONS) | permissions) == -ENOMEM)
        return -ENOMEM;
    return space_change_flags(space, start, end, REGION_PERMISSIONS, permissions);
}

long sys_mprotect(vaddr_t start, size_t size, long protection)
{
    struct space *space = current_task()->space;
    vaddr_t end = start + ALIGN_UP(size, PAGE_SIZE);

    if (!IS_ALIGNED(start, PAGE_SIZE) ||
        ((protection & PROT_GROWSUP) && (protection & PROT_GROWSDOWN)))
        return -EINVAL;
    if (size == 0)
        return 0;
    if (end <= start)
        return -ENOMEM;
    if (protection & ~(REGION_PERMISSIONS | PROT_SEM | PROT_GROWSDOWN))
        return -EINVAL;
    sleeplock_acquire(&space->lock);

    int error = range_protect(space, start, end, protection);

    sleeplock_release(&space->lock);
    return error;
}

/* It always reaches every thread, which is more than FLUSH_ICACHE_LOCAL asks for. */
long sys_riscv_flush_icache(vaddr_t start, vaddr_t end, long flags)
{
    if (flags & ~FLUSH_ICACHE_LOCAL)
        return -EINVAL;
    tlb_fence_code(&current_task()->space->table.tlb);
    return 0;
}
