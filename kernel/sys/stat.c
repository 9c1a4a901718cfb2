/*
 * System calls that read the attributes of files. There is one user, root, so the only
 * permission that is ever checked is whether a program may be run.
 */
#include "fs/fdtable.h"
#include "fs/path.h"
#include "lib/errno.h"
#include "mm/fault/usercopy.h"
#include "sys/syscall.h"

#define X_OK        1
#define ACCESS_BITS 7

int act_on_path(int dirfd, vaddr_t path, int flags, file_action *action, uint64_t argument)
{
    struct file *file;
    int error = path_lookup_user(dirfd, path, flags, &file);

    if (!error) {
        error = action(file, argument);
        file_put(file);
    }
    return error;
}

int act_on_file(struct file *file, file_action *action, uint64_t argument)
{
    if (!file)
        return -EBADF;

    int error = action(file, argument);
    file_put(file);
    return error;
}

static int copy_stat(struct file *file, vaddr_t buffer)
{
    struct stat stat;

    file_stat(file, &stat);
    return copy_to_user(buffer, &stat, sizeof(stat));
}

long sys_fstat(long fd, vaddr_t buffer)
{
    return act_on_file(fd_get(fd), copy_stat, buffer);
}

long sys_newfstatat(long dirfd, vaddr_t path, vaddr_t buffer, long flags)
{
    if ((int)flags & ~(LOOKUP_FLAGS | AT_NO_AUTOMOUNT))
        return -EINVAL;
    return act_on_path(dirfd, path, flags, copy_stat, buffer);
}

static int check_access(struct file *file, uint64_t mode)
{
    struct stat stat;

    file_stat(file, &stat);
    return (mode & X_OK) && !file_is_directory(file) && !(stat.st_mode & S_IXUGO) ? -EACCES : 0;
}

long sys_faccessat2(long dirfd, vaddr_t path, long mode, long flags)
{
    if (((int)mode & ~ACCESS_BITS) || ((int)flags & ~(LOOKUP_FLAGS | AT_EACCESS)))
        return -EINVAL;
    return act_on_path(dirfd, path, flags, check_access, mode);
}

long sys_faccessat(long dirfd, vaddr_t path, long mode)
{
    return sys_faccessat2(dirfd, path, mode, 0);
}
