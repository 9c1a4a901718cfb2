/* System calls on descriptors: closing, copying, flags and pipes. */
#include "fs/fdtable.h"
#include "fs/pipe.h"
#include "lib/errno.h"
#include "mm/fault/usercopy.h"
#include "mm/pages/backing.h"
#include "proc/process.h"
#include "sys/syscall.h"

#define FIONBIO  0x5421
#define FIONCLEX 0x5450
#define FIOCLEX  0x5451

long sys_close(long fd)
{
    return fd_close(fd);
}

long sys_dup(long fd)
{
    return sys_fcntl(fd, F_DUPFD, 0);
}

long sys_dup3(long fd, long new_fd, long flags)
{
    if (((int)flags & ~O_CLOEXEC) || (int)fd == (int)new_fd)
        return -EINVAL;

    struct file *file = fd_get(fd);
    if (!file)
        return -EBADF;

    int result = fd_replace(new_fd, file, flags & O_CLOEXEC);
    file_put(file);
    return result;
}

/* Tasks that share the file may be changing other flags at the same moment. */
static void change_flags(struct file *file, int which, int values)
{
    __atomic_fetch_or(&file->flags, which & values, __ATOMIC_RELAXED);
    __atomic_fetch_and(&file->flags, ~which | values, __ATOMIC_RELAXED);
}

/* Replaced by the one in linux/locks.c, if that is linked. */
WEAK int record_lock(int fd, struct file *file, int command, vaddr_t address)
{
    return -EINVAL;
}

static long control(int fd, struct file *file, int command, uint64_t argument)
{
    switch (command) {
    case F_DUPFD:
    case F_DUPFD_CLOEXEC:
        if ((uint32_t)argument >= limit_of(RLIMIT_NOFILE))
            return -EINVAL;
        return fd_install(file, argument, command == F_DUPFD_CLOEXEC);
    case F_GETFD:
        return fd_get_close_on_exec(fd);
    case F_SETFD:
        return fd_set_close_on_exec(fd, argument & FD_CLOEXEC);
    case F_GETFL:
        return file->flags & O_PATH ? O_PATH : file->flags | (file->inode ? O_LARGEFILE : 0);
    }

    if (file->flags & O_PATH)
        return -EBADF;
    switch (command) {
    case F_SETFL:
        if (argument & (O_ASYNC | O_DIRECT))
            return -EINVAL;
        change_flags(file, O_APPEND | O_NONBLOCK, argument);
        return 0;
    case F_GETLK ... F_SETLKW:
    case F_OFD_GETLK ... F_OFD_SETLKW:
        return record_lock(fd, file, command, argument);
    default:
        return seals_control ? seals_control(file, command, argument) : -EINVAL;
    }
}

long sys_fcntl(long fd, long command, uint64_t argument)
{
    struct file *file = fd_get(fd);

    if (!file)
        return -EBADF;

    long result = control(fd, file, command, argument);
    file_put(file);
    return result;
}

static long request_of(int fd, struct file *file, unsigned request, vaddr_t argument)
{
    struct backing *backing = file_backing(file);
    int value;

    if (request == FIOCLEX || request == FIONCLEX)
        return fd_set_close_on_exec(fd, request == FIOCLEX);
    if (request == FIONBIO) {
        if (copy_from_user(&value, argument, sizeof(value)) < 0)
            return -EFAULT;
        change_flags(file, O_NONBLOCK, value ? O_NONBLOCK : 0);
        return 0;
    }
    if (request == FIONREAD && backing) {
        value = backing_size(backing) - load_once(&file->offset);
        return copy_to_user(argument, &value, sizeof(value));
    }
    return file->ops->ioctl ? file->ops->ioctl(file, request, argument) : -ENOTTY;
}

long sys_ioctl(long fd, long request, vaddr_t argument)
{
    struct file *file = fd_get_opened(fd);

    if (!file)
        return -EBADF;

    long result = request_of(fd, file, request, argument);
    file_put(file);
    return result;
}

long sys_pipe2(vaddr_t result, long wide_flags)
{
    int flags = (int)wide_flags;
    struct file *ends[2];
    int fds[2];

    if (flags & ~(O_CLOEXEC | O_NONBLOCK))
        return -EINVAL;

    int error = pipe_create(ends, flags & O_NONBLOCK);

    if (error)
        return error;
    for (int i = 0; i < 2; i++) {
        fds[i] = fd_install(ends[i], 0, flags & O_CLOEXEC);
        error = MIN(error, fds[i]);
        file_put(ends[i]);
    }
    if (!error)
        error = copy_to_user(result, fds, sizeof(fds));
    for (int i = 0; error && i < 2; i++)
        if (fds[i] >= 0)
            fd_close(fds[i]);
    return error;
}
