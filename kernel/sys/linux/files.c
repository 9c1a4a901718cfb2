/* The less common calls on the contents and the names of files. */
#include "fs/extra/memfile.h"
#include "fs/fdtable.h"
#include "fs/fs.h"
#include "fs/path.h"
#include "fs/regular.h"
#include "lib/errno.h"
#include "sched/task.h"
#include "sys/syscall.h"

#define CLOSE_RANGE_UNSHARE 2
#define CLOSE_RANGE_CLOEXEC 4

long sys_preadv(long fd, vaddr_t vector, size_t count, uint64_t offset)
{
    return transfer_vector(fd, READ, vector, count, &offset);
}

long sys_pwritev(long fd, vaddr_t vector, size_t count, uint64_t offset)
{
    return transfer_vector(fd, WRITE, vector, count, &offset);
}

long sys_fallocate(long fd, long mode, long offset, long size)
{
    struct file *file = fd_get(fd);
    int error;

    if (!file)
        return -EBADF;
    if (offset < 0 || size <= 0)
        error = -EINVAL;
    else if ((int)mode != 0 && !memfile_of(file_backing(file)))
        error = -EOPNOTSUPP;
    else if (!file_writable(file))
        error = -EBADF;
    else if (!file_backing(file))
        error = file->inode || file->ops->seekable ? -ENODEV : -ESPIPE;
    else if ((int)mode == 0 && limit_check_file_size((uint64_t)offset + size) < 0)
        error = -EFBIG;
    else if (!file->inode)
        error = memfd_allocate(file, mode, offset, (uint64_t)offset + size);
    else
        error = regular_allocate(file->inode, offset, (uint64_t)offset + size);
    file_put(file);
    return error;
}

long sys_fdatasync(long fd)
{
    return sys_fsync(fd);
}

long sys_syncfs(long fd)
{
    struct file *file = fd_get_opened(fd);

    if (!file)
        return -EBADF;
    file_put(file);
    return fs_sync();
}

long sys_truncate(vaddr_t path, long size)
{
    struct file *file;
    int error = size < 0 ? -EINVAL : path_lookup_user(AT_FDCWD, path, 0, &file);

    if (error)
        return error;
    if (file_backing(file))
        error = file_resize(file, size);
    else
        error = file_is_directory(file) ? -EISDIR : -EINVAL;
    file_put(file);
    return error;
}

long sys_fchdir(long fd)
{
    struct file *directory = fd_get(fd);

    if (!directory)
        return -EBADF;

    int error = cwd_set(directory);
    file_put(directory);
    return error;
}

long sys_umask(long mask)
{
    return umask_exchange(mask);
}

/* A table of its own for one thread is more than a process here can have. */
long sys_close_range(long first, long last, long flags)
{
    bool is_shared = load_once(&current_task()->files->references) > 1;

    if (((int)flags & ~(CLOSE_RANGE_UNSHARE | CLOSE_RANGE_CLOEXEC)) ||
        (unsigned)first > (unsigned)last)
        return -EINVAL;
    if ((flags & CLOSE_RANGE_UNSHARE) && is_shared)
        return -EINVAL;
    for (unsigned fd = first; fd <= (unsigned)last && fd < MAX_DESCRIPTORS; fd++) {
        if (flags & CLOSE_RANGE_CLOEXEC)
            fd_set_close_on_exec(fd, true);
        else
            fd_close(fd);
    }
    return 0;
}
