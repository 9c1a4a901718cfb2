/* System calls that move or position the contents of an open file. */
#include "fs/fdtable.h"
#include "fs/fs.h"
#include "fs/poll.h"
#include "fs/regular.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "mm/fault/usercopy.h"
#include "proc/process.h"
#include "sys/syscall.h"

#define MAX_TRANSFER 0x7ffff000UL /* Linux's; a result always fits an int */
#define MAX_VECTOR   1024
#define SEEK_DATA    3
#define SEEK_HOLE    4

struct iovec {
    vaddr_t base;
    size_t size;
};

struct linux_dirent {
    uint64_t number;
    int64_t next_offset;
    uint16_t length;
    uint8_t type;
    char name[NAME_MAX + 1];
};

static inline bool file_allows(const struct file *file, enum direction direction)
{
    return direction == READ ? file_readable(file) : file_writable(file);
}

/* Writes as much as RLIMIT_FSIZE lets a file hold. */
static NOINLINE ssize_t write_within_limit(struct file *file, vaddr_t buffer, size_t size,
                                           uint64_t *offset)
{
    struct backing *backing = file_backing(file);

    if (backing && size > 0) {
        uint64_t start = file->flags & O_APPEND ? backing_size(backing) : *offset;

        if (limit_check_file_size(start + 1) < 0)
            return -EFBIG;
        size = MIN(size, limit_of(RLIMIT_FSIZE) - start);
    }
    return file->ops->write(file, buffer, size, offset);
}

static inline ssize_t transfer(struct file *file, enum direction direction, vaddr_t buffer,
                               size_t size, uint64_t *offset)
{
    const struct file_ops *ops = file->ops;

    if (unlikely(!file_allows(file, direction)))
        return -EBADF;
    if (unlikely((ssize_t)size < 0))
        return -EFAULT; /* no buffer is that long */
    size = MIN(size, MAX_TRANSFER);
    if (direction == READ && ops->read)
        return ops->read(file, buffer, size, offset);
    if (direction == WRITE && ops->write && unlikely(limit_of(RLIMIT_FSIZE) != NO_LIMIT))
        return write_within_limit(file, buffer, size, offset);
    if (direction == WRITE && ops->write)
        return ops->write(file, buffer, size, offset);
    return file_is_directory(file) ? -EISDIR : -EINVAL;
}

/* Holding the offset for a whole call keeps processes that share it from losing writes. */
static inline int offset_lock(struct file *file)
{
    return file->ops->seekable ? sleeplock_acquire_killable(&file->offset_lock) : 0;
}

static inline void offset_unlock(struct file *file)
{
    if (file->ops->seekable)
        sleeplock_release(&file->offset_lock);
}

static inline ssize_t transfer_next(int fd, enum direction direction, vaddr_t buffer, size_t size)
{
    struct file *file = fd_get(fd);

    if (unlikely(!file))
        return -EBADF;

    ssize_t result = offset_lock(file);
    if (likely(result == 0)) {
        result = transfer(file, direction, buffer, size, &file->offset);
        offset_unlock(file);
    }
    file_put(file);
    return result;
}

long sys_read(long fd, vaddr_t buffer, size_t size)
{
    return transfer_next(fd, READ, buffer, size);
}

long sys_write(long fd, vaddr_t buffer, size_t size)
{
    return transfer_next(fd, WRITE, buffer, size);
}

static ssize_t transfer_at(int fd, enum direction direction, vaddr_t buffer, size_t size,
                           uint64_t offset)
{
    if ((int64_t)offset < 0)
        return -EINVAL;

    struct file *file = fd_get(fd);
    if (!file)
        return -EBADF;

    /* A file in /proc keeps state between reads, which the offset's lock guards. */
    bool locks = !file_backing(file);
    ssize_t result = file->ops->seekable ? 0 : -ESPIPE;
    if (result == 0 && locks)
        result = offset_lock(file);
    if (result == 0) {
        result = transfer(file, direction, buffer, size, &offset);
        if (locks)
            offset_unlock(file);
    }
    file_put(file);
    return result;
}

long sys_pread64(long fd, vaddr_t buffer, size_t size, long offset)
{
    return transfer_at(fd, READ, buffer, size, offset);
}

long sys_pwrite64(long fd, vaddr_t buffer, size_t size, long offset)
{
    return transfer_at(fd, WRITE, buffer, size, offset);
}

static int segment_get(struct iovec *segment, vaddr_t vector, size_t i)
{
    if (copy_from_user(segment, vector + i * sizeof(*segment), sizeof(*segment)) < 0)
        return -EFAULT;
    return (ssize_t)segment->size < 0 ? -EINVAL : 0;
}

/* Once a read from a pipe or terminal has something to return, it must not wait for more. */
static bool read_would_wait(struct file *file)
{
    return file->ops->poll && !(file->ops->poll(file, NULL) & POLLIN);
}

static ssize_t transfer_segments(struct file *file, enum direction direction, vaddr_t vector,
                                 size_t count, uint64_t *offset)
{
    struct iovec segment;
    ssize_t total = 0, result = count > MAX_VECTOR ? -EINVAL : 0;

    if (!file_allows(file, direction))
        return -EBADF;
    for (size_t i = 0; result == 0 && i < count; i++)
        result = segment_get(&segment, vector, i);

    for (size_t i = 0; result >= 0 && i < count; i++) {
        if (total > 0 && direction == READ && read_would_wait(file))
            break;
        result = sched_pause_point_killable();
        if (result == 0)
            result = segment_get(&segment, vector, i);
        if (result < 0)
            break;
        result = transfer(file, direction, segment.base, MIN(segment.size, MAX_TRANSFER - total),
                          offset);
        total += MAX(result, 0);
        if ((size_t)result != segment.size)
            break;
    }
    return total > 0 ? total : result;
}

/* With no `offset`, uses the file's own. */
ssize_t transfer_vector(int fd, enum direction direction, vaddr_t vector, size_t count,
                        uint64_t *offset)
{
    if (offset && (int64_t)*offset < 0)
        return -EINVAL;

    struct file *file = fd_get(fd);
    if (!file)
        return -EBADF;

    ssize_t result = offset && !file->ops->seekable ? -ESPIPE : offset_lock(file);
    if (result == 0) {
        result = transfer_segments(file, direction, vector, count, offset ? offset : &file->offset);
        offset_unlock(file);
    }
    file_put(file);
    return result;
}

long sys_readv(long fd, vaddr_t vector, size_t count)
{
    return transfer_vector(fd, READ, vector, count, NULL);
}

long sys_writev(long fd, vaddr_t vector, size_t count)
{
    return transfer_vector(fd, WRITE, vector, count, NULL);
}

/* Where a seek leads. To SEEK_DATA and SEEK_HOLE, a file is all data, as lseek(2) allows. */
static int64_t seek_target(struct file *file, int64_t offset, unsigned whence)
{
    struct backing *backing = file_backing(file);
    uint64_t size = backing ? backing_size(backing) : 0;
    uint64_t base = 0;

    if (whence == SEEK_DATA || whence == SEEK_HOLE) {
        if ((uint64_t)offset >= size)
            return -ENXIO;
        return whence == SEEK_DATA ? offset : (int64_t)size;
    }
    if (whence == SEEK_CUR)
        base = file->offset;
    else if (whence == SEEK_END)
        base = size;
    else if (whence != SEEK_SET)
        return -EINVAL;

    int64_t target = base + offset;
    return target < 0 ? -EINVAL : target;
}

long sys_lseek(long fd, long offset, long whence)
{
    struct file *file = fd_get_opened(fd);

    if (!file)
        return -EBADF;

    int64_t result = file->ops->seekable ? offset_lock(file) : -ESPIPE;
    if (result == 0) {
        result = seek_target(file, offset, whence);
        if (result >= 0)
            file->offset = result;
        offset_unlock(file);
    }
    file_put(file);
    return result;
}

/* Copies out the entry at the directory's offset and moves past it. Returns its length, or 0. */
static ssize_t copy_entry(struct file *directory, vaddr_t buffer, size_t room)
{
    struct file_entry entry;
    struct linux_dirent record;
    uint64_t position = directory->offset;
    int found = directory->ops->readdir(directory, &position, &entry);

    if (found <= 0)
        return found;

    size_t name_length = strlen(entry.name);
    memset(&record, 0, sizeof(record));
    record.number = entry.number;
    record.next_offset = position;
    record.length = ALIGN_UP(offsetof(struct linux_dirent, name) + name_length + 1, 8);
    record.type = (entry.mode & S_IFMT) / S_IFIFO; /* the same code, without the zeros */
    memcpy(record.name, entry.name, name_length);

    if (record.length > room)
        return -EINVAL;
    if (copy_to_user(buffer, &record, record.length) < 0)
        return -EFAULT;
    directory->offset = position;
    return record.length;
}

long sys_getdents64(long fd, vaddr_t buffer, size_t size)
{
    struct file *file = fd_get_opened(fd);
    ssize_t total = 0;

    if (!file)
        return -EBADF;

    ssize_t result = file->ops->readdir ? offset_lock(file) : -ENOTDIR;
    if (result == 0) {
        while ((result = copy_entry(file, buffer + total, (uint32_t)size - total)) > 0) {
            total += result;
            if (sched_pause_point_killable() < 0)
                break;
        }
        offset_unlock(file);
    }
    file_put(file);
    return total > 0 ? total : result;
}

/* Changes the size of a file that has contents. */
int file_resize(struct file *file, uint64_t size)
{
    if (size > backing_size(file_backing(file)) && limit_check_file_size(size) < 0)
        return -EFBIG;
    return file->inode ? regular_truncate(file->inode, size) : file->ops->resize(file, size);
}

long sys_ftruncate(long fd, long size)
{
    if (size < 0)
        return -EINVAL;

    struct file *file = fd_get_opened(fd);
    if (!file)
        return -EBADF;

    bool allowed = file_backing(file) && file_writable(file);
    int error = allowed ? file_resize(file, size) : -EINVAL;
    file_put(file);
    return error;
}

long sys_fsync(long fd)
{
    struct file *file = fd_get_opened(fd);

    if (!file)
        return -EBADF;

    int error = file_backing(file) ? 0 : -EINVAL;
    if (file->inode && (file_backing(file) || file_is_directory(file)))
        error = regular_sync(file->inode);
    file_put(file);
    return error;
}

long sys_sync(void)
{
    fs_sync();
    return 0;
}
