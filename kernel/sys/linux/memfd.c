/* memfd_create: a memory file behind a descriptor, and its seals. */
#include "fs/extra/memfile.h"
#include "fs/fdtable.h"
#include "fs/fileio.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "mm/fault/usercopy.h"
#include "mm/space/region.h"
#include "sched/task.h"
#include "sys/syscall.h"

#define MFD_CLOEXEC       1
#define MFD_ALLOW_SEALING 2

#define F_ADD_SEALS 1033
#define F_GET_SEALS 1034

#define NAME_PREFIX "memfd:"
#define SIZE_MOST   (BIT(32) * PAGE_SIZE - PAGE_SIZE) /* a page's index has 32 bits */

/* NULL in a kernel that lacks reclaim. */
WEAK bool budget_allows(size_t pages);

static ssize_t memfd_read(struct file *file, vaddr_t buffer, size_t count, uint64_t *offset)
{
    ssize_t done = fileio_read(file_backing(file), buffer, count, *offset);

    if (done > 0)
        *offset += done;
    return done;
}

/* It goes in steps, so that memory that is full gives an error and kills nobody. */
static ssize_t write_locked(struct memfile *memfile, vaddr_t buffer, size_t count, uint64_t start)
{
    size_t done = 0;

    if (start >= SIZE_MOST)
        return -EFBIG;
    count = MIN(count, SIZE_MOST - start);
    if ((memfile->seals & WRITE_SEALS) ||
        ((memfile->seals & F_SEAL_GROW) && start + count > backing_size(&memfile->backing)))
        return -EPERM;
    while (done < count) {
        size_t step = MIN(count - done, CLUSTER_PAGES * PAGE_SIZE);
        ssize_t result = sched_pause_point_killable();

        if (result == 0 && budget_allows && !budget_allows(DIV_UP(step, PAGE_SIZE)))
            result = -ENOSPC;
        if (result == 0)
            result = fileio_write(&memfile->backing, buffer + done, step, start + done);
        if (result < 0)
            return done > 0 ? (ssize_t)done : result;
        done += result;
    }
    return done;
}

static ssize_t memfd_write(struct file *file, vaddr_t buffer, size_t count, uint64_t *offset)
{
    struct memfile *memfile = file->data;
    ssize_t result = count > 0 ? sleeplock_acquire_killable(&memfile->write_lock) : 0;

    if (count == 0 || result < 0)
        return result;

    uint64_t start = file->flags & O_APPEND ? backing_size(&memfile->backing) : *offset;

    result = write_locked(memfile, buffer, count, start);
    sleeplock_release(&memfile->write_lock);
    if (result > 0)
        *offset = start + result;
    return result;
}

static int resize_locked(struct memfile *memfile, uint64_t size)
{
    uint64_t old = backing_size(&memfile->backing);

    if (size > SIZE_MOST)
        return -EFBIG;
    if ((size < old && (memfile->seals & F_SEAL_SHRINK)) ||
        (size > old && (memfile->seals & F_SEAL_GROW)))
        return -EPERM;

    int error = fileio_resize(&memfile->backing, size);

    if (!error)
        shmem_swap_discard(&memfile->backing, DIV_UP(size, PAGE_SIZE), UINT64_MAX);
    return error;
}

static int memfd_resize(struct file *file, uint64_t size)
{
    struct memfile *memfile = file->data;
    int error = sleeplock_acquire_killable(&memfile->write_lock);

    if (error)
        return error;
    error = resize_locked(memfile, size);
    sleeplock_release(&memfile->write_lock);
    return error;
}

/* Zeroes bytes that lie within one page. */
static int bytes_clear(struct backing *backing, uint64_t start, uint64_t end)
{
    struct page *page;
    int status = start < end ? pagecache_get(backing, start / PAGE_SIZE, &page) : -ENXIO;

    if (status < 0)
        return status == -ENXIO ? 0 : status;
    page_lock(page);
    memset((char *)page_address(page) + start % PAGE_SIZE, 0, end - start);
    if (page->backing)
        writeback_mark_dirty(page);
    page_unlock(page);
    page_put(page);
    return 0;
}

static int hole_punch(struct memfile *memfile, uint64_t start, uint64_t end)
{
    uint64_t head_end = MIN(ALIGN_UP(start, PAGE_SIZE), end);
    uint64_t tail = MAX(ALIGN_DOWN(end, PAGE_SIZE), head_end);

    if (memfile->seals & WRITE_SEALS)
        return -EPERM;
    shmem_punch_hole(&memfile->backing, DIV_UP(start, PAGE_SIZE), end / PAGE_SIZE);

    int error = bytes_clear(&memfile->backing, start, head_end);

    return error ? error : bytes_clear(&memfile->backing, tail, end);
}

/* Memory is overcommitted, so there is nothing to reserve: fallocate can only grow or punch. */
int memfd_allocate(struct file *file, int mode, uint64_t start, uint64_t end)
{
    struct memfile *memfile = file->data;
    int error = sleeplock_acquire_killable(&memfile->write_lock);

    if (error)
        return error;
    if (mode == (FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE))
        error = hole_punch(memfile, start, end);
    else if (mode & ~FALLOC_FL_KEEP_SIZE)
        error = -EOPNOTSUPP;
    else if (mode == 0 && end > backing_size(&memfile->backing))
        error = resize_locked(memfile, end);
    sleeplock_release(&memfile->write_lock);
    return error;
}

static bool has_writable_mapping(struct backing *backing)
{
    bool found = false;

    sleeplock_share(&backing->mappings_lock);
    for (struct mapping *mapping = rmap_next(backing, NULL, 0, UINT64_MAX); mapping && !found;
         mapping = rmap_next(backing, mapping, 0, UINT64_MAX)) {
        unsigned flags = load_once(&container_of(mapping, struct region, mapping)->flags);

        found = (flags & REGION_SHARED) && !(flags & REGION_NEVER_WRITE);
    }
    sleeplock_release(&backing->mappings_lock);
    return found;
}

static int seals_add(struct memfile *memfile, unsigned seals)
{
    int error = sleeplock_acquire_killable(&memfile->write_lock);

    if (error)
        return error;

    unsigned old = memfile->seals;

    if (old & F_SEAL_SEAL) {
        error = -EPERM;
    } else {
        store_once(&memfile->seals, old | seals); /* first, to keep new mappings out */
        if ((seals & ~old & F_SEAL_WRITE) && has_writable_mapping(&memfile->backing)) {
            store_once(&memfile->seals, old);
            error = -EBUSY;
        }
    }
    sleeplock_release(&memfile->write_lock);
    return error;
}

/* The commands of fcntl that fd.c does not know. */
int seals_control(struct file *file, int command, unsigned seals)
{
    struct memfile *memfile = memfile_of(file_backing(file));

    if (memfile && command == F_GET_SEALS)
        return load_once(&memfile->seals);
    if (command == F_ADD_SEALS && !file_writable(file))
        return -EPERM;
    if (!memfile || command != F_ADD_SEALS ||
        (seals & ~(F_SEAL_SEAL | F_SEAL_SHRINK | F_SEAL_GROW | WRITE_SEALS)))
        return -EINVAL;
    return seals_add(memfile, seals);
}

static int memfd_open(struct file *file)
{
    return file->flags & O_TRUNC ? memfd_resize(file, 0) : 0;
}

static void memfd_release(struct file *file)
{
    memfile_put(file->data);
}

static struct backing *memfd_backing(struct file *file)
{
    struct memfile *memfile = file->data;

    return &memfile->backing;
}

static void memfd_stat(struct file *file, struct stat *stat)
{
    const struct backing *backing = memfd_backing(file);
    uint64_t pages = load_once(&backing->pages.count) + load_once(&backing->slots.count);

    stat->st_dev = MEMFILE_DEVICE;
    stat->st_ino = backing->inode;
    stat->st_mode = S_IFREG | 0777;
    stat->st_size = backing_size(backing);
    stat->st_blksize = PAGE_SIZE;
    stat->st_blocks = pages * (PAGE_SIZE / 512);
}

static int memfd_path(struct file *file, char *buffer, size_t size)
{
    return file_backing_path(memfd_backing(file), buffer, size);
}

static int memfd_reopen(struct file *file, struct file **result)
{
    struct memfile *memfile = file->data;

    *result = file_alloc(file->ops, O_RDONLY, memfile);
    if (!*result)
        return -ENOMEM;
    atomic_add(&memfile->references, 1);
    return 0;
}

static const struct file_ops memfd_ops = {
    .seekable = true,
    .open = memfd_open,
    .reopen = memfd_reopen,
    .release = memfd_release,
    .read = memfd_read,
    .write = memfd_write,
    .resize = memfd_resize,
    .backing = memfd_backing,
    .stat = memfd_stat,
    .path = memfd_path,
};

long sys_memfd_create(vaddr_t name, long flags)
{
    char text[MEMFILE_NAME_MAX] = NAME_PREFIX;
    size_t prefix = strlen(NAME_PREFIX);

    if ((unsigned)flags & ~(MFD_CLOEXEC | MFD_ALLOW_SEALING))
        return -EINVAL;

    ssize_t length = copy_string_from_user(text + prefix, name, sizeof(text) - prefix);

    if (length < 0)
        return length == -ENAMETOOLONG ? -EINVAL : length;

    struct memfile *memfile = memfile_create(0, flags & MFD_ALLOW_SEALING ? 0 : F_SEAL_SEAL);

    if (!memfile)
        return -ENOMEM;
    string_copy(memfile->name, text, sizeof(memfile->name));

    struct file *file = file_alloc(&memfd_ops, O_RDWR, memfile);

    if (!file) {
        memfile_put(memfile);
        return -ENOMEM;
    }

    int fd = fd_install(file, 0, flags & MFD_CLOEXEC);

    file_put(file);
    return fd;
}
