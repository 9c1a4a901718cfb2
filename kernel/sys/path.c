/* System calls that open, make, remove and move names, and those for the current directory. */
#include "fs/path.h"
#include "fs/fdtable.h"
#include "fs/names.h"
#include "lib/errno.h"
#include "mm/fault/usercopy.h"
#include "mm/frames/alloc.h"
#include "sys/syscall.h"

#define DIRECTORY_PERMISSIONS 01777 /* mkdir ignores the set-ID bits */

long sys_openat(long dirfd, vaddr_t address, long flags, long mode)
{
    struct file *file;
    char *path;
    int error = path_from_user(address, &path);

    if (error)
        return error;
    /* Look for a descriptor first: a call that fails should not create or truncate anything. */
    error = fd_any_free() ? path_open(dirfd, path, flags, mode, &file) : -EMFILE;
    kalloc_free(path);
    if (error)
        return error;

    int fd = fd_install(file, 0, flags & O_CLOEXEC);
    file_put(file);
    return fd;
}

static int create(int dirfd, vaddr_t path, unsigned mode, unsigned device)
{
    struct path_end end;
    int error = path_parent_user(dirfd, path, &end);

    if (!error) {
        error = name_create(&end, (mode & S_IFMT) | umask_apply(mode), device, NULL);
        file_put(end.directory);
    }
    return error;
}

long sys_mkdirat(long dirfd, vaddr_t path, long mode)
{
    return create(dirfd, path, S_IFDIR | (mode & DIRECTORY_PERMISSIONS), 0);
}

long sys_mknodat(long dirfd, vaddr_t path, long mode, long device)
{
    switch (mode & S_IFMT) {
    case 0:
    case S_IFREG:
        return create(dirfd, path, mode | S_IFREG, 0);
    case S_IFCHR:
        return create(dirfd, path, mode, device);
    case S_IFDIR:
    case S_IFIFO:
    case S_IFBLK:
    case S_IFSOCK:
        return -EPERM; /* the disk has no such nodes, and mkdir makes directories */
    default:
        return -EINVAL;
    }
}

long sys_unlinkat(long dirfd, vaddr_t path, long flags)
{
    struct path_end end;
    int error = (int)flags & ~AT_REMOVEDIR ? -EINVAL : path_parent_user(dirfd, path, &end);

    if (!error) {
        error = name_remove(&end, flags & AT_REMOVEDIR);
        file_put(end.directory);
    }
    return error;
}

long sys_linkat(long old_dirfd, vaddr_t old_path, long new_dirfd, vaddr_t new_path, long flags)
{
    struct path_end end;
    struct file *file;

    if ((int)flags & ~(AT_SYMLINK_FOLLOW | AT_EMPTY_PATH))
        return -EINVAL;
    if (!(flags & AT_SYMLINK_FOLLOW))
        flags |= AT_SYMLINK_NOFOLLOW;

    int error = path_lookup_user(old_dirfd, old_path, flags, &file);
    if (error)
        return error;
    error = path_parent_user(new_dirfd, new_path, &end);
    if (!error) {
        error = name_link(&end, file->inode);
        file_put(end.directory);
    }
    file_put(file);
    return error;
}

long sys_renameat2(long old_dirfd, vaddr_t old_path, long new_dirfd, vaddr_t new_path, long flags)
{
    struct path_end from, to;

    if ((int)flags & ~RENAME_NOREPLACE)
        return -EINVAL;

    int error = path_parent_user(old_dirfd, old_path, &from);
    if (error)
        return error;
    error = path_parent_user(new_dirfd, new_path, &to);
    if (!error) {
        error = name_rename(&from, &to, !(flags & RENAME_NOREPLACE));
        file_put(to.directory);
    }
    file_put(from.directory);
    return error;
}

long sys_readlinkat(long dirfd, vaddr_t path, vaddr_t buffer, long size)
{
    struct file *link;

    if ((int)size <= 0)
        return -EINVAL;

    int result = path_lookup_user(dirfd, path, AT_SYMLINK_NOFOLLOW, &link);
    if (result < 0)
        return result;

    char *target = link->ops->readlink ? kalloc() : NULL;
    if (target) {
        result = link->ops->readlink(link, target, PATH_MAX);
        result = MIN(result, (int)size);
        if (result > 0 && copy_to_user(buffer, target, result) < 0)
            result = -EFAULT;
        kalloc_free(target);
    } else {
        result = link->ops->readlink ? -ENOMEM : -EINVAL;
    }
    file_put(link);
    return result;
}

long sys_chdir(vaddr_t path)
{
    struct file *directory;
    int error = path_lookup_user(AT_FDCWD, path, 0, &directory);

    if (!error) {
        error = cwd_set(directory);
        file_put(directory);
    }
    return error;
}

long sys_getcwd(vaddr_t buffer, size_t size)
{
    char *path = kalloc();

    if (!path)
        return -ENOMEM;

    struct file *directory = cwd_get();
    long result = file_path(directory, path, PATH_MAX);
    file_put(directory);
    if (result >= 0)
        result++; /* the terminator counts */
    if (result == -ERANGE)
        result = -ENAMETOOLONG; /* no larger buffer would help */
    else if (result >= 0 && (size_t)result > size)
        result = -ERANGE;
    else if (result >= 0 && copy_to_user(buffer, path, result) < 0)
        result = -EFAULT;
    kalloc_free(path);
    return result;
}
