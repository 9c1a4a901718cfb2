/* The symbolic links in /proc. */
#include "fs/inode.h"
#include "fs/names.h"
#include "lib/errno.h"
#include "procfs/node.h"

/* Text that fills its buffer may have been cut short. */
int text_fits(size_t length, size_t size)
{
    return length + 1 < size ? (int)length : -ERANGE;
}

int self_link(struct proc_numbers at, char *buffer, size_t size)
{
    return text_fits(ksnprintf(buffer, size, "%d", current_process()->pid), size);
}

int exe_link(struct proc_numbers at, char *buffer, size_t size)
{
    struct process_info info;

    if (process_get_info(at.pid, 0, &info) < 0)
        return -ENOENT;

    int result = info.program ? file_path(info.program, buffer, size) : -ENOENT;

    proc_info_release(&info);
    return result;
}

/* The file's path if it has one, and otherwise what it is. */
int fd_link(struct proc_numbers at, char *buffer, size_t size)
{
    struct file *file = descriptor_get(at.pid, at.item);
    struct stat stat;

    if (!file)
        return -ENOENT;

    int result = file_path(file, buffer, size);

    file_stat(file, &stat);
    file_put(file);
    if (result != -ENOENT)
        return result;
    if ((stat.st_mode & S_IFMT) == S_IFIFO)
        return text_fits(ksnprintf(buffer, size, "pipe:[%lu]", stat.st_ino), size);
    if (stat.st_rdev == DEVICE_CONSOLE)
        return text_fits(ksnprintf(buffer, size, "/dev/console"), size);
    return text_fits(ksnprintf(buffer, size, "(deleted)"), size);
}

/* A file that has or had a name is opened afresh. Any other, such as a pipe, is shared. */
int fd_follow(struct file *link, struct file **result)
{
    const struct proc_file *data = link->data;
    struct file *file = descriptor_get(data->at.pid, data->at.item);
    int error = 0;

    if (!file)
        return -ENOENT;
    if (file->inode)
        error = file_from_inode(inode_hold(file->inode), result);
    else if (file->ops->reopen)
        error = file->ops->reopen(file, result);
    else
        *result = file_get(file);
    file_put(file);
    return error;
}
