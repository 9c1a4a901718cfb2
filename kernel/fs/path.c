/*
 * Walking paths. Each step asks a directory's `lookup` for the next file, so one walk serves the
 * disk and /proc alike. Only /proc has symbolic links.
 */
#include "fs/path.h"
#include "fs/blockcache.h"
#include "fs/fdtable.h"
#include "fs/inode.h"
#include "fs/names.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "mm/fault/usercopy.h"
#include "mm/frames/alloc.h"

#define MAX_LINK_DEPTH 4 /* a link's target is walked by recursion */

/* The flags that an open file goes on remembering. */
#define LASTING_FLAGS (O_ACCMODE | O_APPEND | O_NONBLOCK | O_SYNC | O_DIRECTORY | O_NOFOLLOW)

static int walk(struct file *start, const char *path, int flags, int depth, struct file **result);

int path_from_user(vaddr_t address, char **result)
{
    _Static_assert(PATH_MAX == PAGE_SIZE, "a path fits a page");
    char *path = kalloc();

    if (!path)
        return -ENOMEM;

    ssize_t length = copy_string_from_user(path, address, PATH_MAX);
    if (length < 0) {
        kalloc_free(path);
        return length;
    }
    *result = path;
    return 0;
}

int path_root(struct file **result)
{
    return file_from_inode(inode_hold(root_inode), result);
}

/* Takes a reference to where `path` starts. */
static int get_start(int dirfd, const char *path, struct file **result)
{
    if (path[0] == '/')
        return path_root(result);
    *result = dirfd == AT_FDCWD ? cwd_get() : fd_get(dirfd);
    return *result ? 0 : -EBADF;
}

/* Finds the target of a link that lies in `directory`. */
static int follow(struct file *directory, struct file *link, int depth, struct file **result)
{
    if (link->ops->follow)
        return link->ops->follow(link, result);
    if (depth == MAX_LINK_DEPTH)
        return -ELOOP;

    char *target = kalloc();
    if (!target)
        return -ENOMEM;

    struct file *start = NULL;
    int error = link->ops->readlink(link, target, PATH_MAX);
    if (error >= 0 && target[0] == '/')
        error = path_root(&start);
    if (error >= 0)
        error = walk(start ? start : file_get(directory), target, 0, depth + 1, result);
    kalloc_free(target);
    return error;
}

/* Finds the file that `end` names. */
static int step(const struct path_end *end, int flags, int depth, struct file **result)
{
    struct file *file;
    int error = end->directory->ops->lookup(end->directory, end->name, &file);

    if (!error && file->ops->readlink && (end->slash || !(flags & AT_SYMLINK_NOFOLLOW))) {
        struct file *link = file;

        error = follow(end->directory, link, depth, &file);
        file_put(link);
    }
    if (error)
        return error;
    if (end->slash && !file_is_directory(file)) {
        file_put(file);
        return -ENOTDIR;
    }
    *result = file;
    return 0;
}

/* Moves the next name of *path into `end`, and skips the slashes around it. */
static int take_name(const char **path, struct path_end *end)
{
    const char *next = *path;
    size_t length = 0;

    while (*next == '/')
        next++;
    for (; *next && *next != '/'; next++) {
        if (length == NAME_MAX)
            return -ENAMETOOLONG;
        end->name[length++] = *next;
    }
    end->is_root = length == 0;
    if (end->is_root)
        end->name[length++] = '.';
    end->name[length] = '\0';
    end->slash = *next == '/';
    while (*next == '/')
        next++;
    *path = next;
    return 0;
}

/* Walks all but the last step of a path that is not empty. Uses up the reference to `start`. */
static int walk_to_end(struct file *start, const char *path, int depth, struct path_end *end)
{
    for (struct file *next = start;;) {
        end->directory = next;

        int error = file_is_directory(next) ? take_name(&path, end) : -ENOTDIR;
        if (!error && *path == '\0')
            return 0;
        if (!error)
            error = sched_pause_point_killable(); /* each step may search a huge directory */
        if (!error)
            error = step(end, 0, depth, &next);
        file_put(end->directory);
        if (error)
            return error;
    }
}

/* The same, with the last step too. */
static int walk(struct file *start, const char *path, int flags, int depth, struct file **result)
{
    struct path_end end;
    int error = walk_to_end(start, path, depth, &end);

    if (!error) {
        error = step(&end, flags, depth, result);
        file_put(end.directory);
    }
    return error;
}

int path_parent(int dirfd, const char *path, struct path_end *end)
{
    struct file *start;
    int error = path[0] ? get_start(dirfd, path, &start) : -ENOENT;

    return error ? error : walk_to_end(start, path, 0, end);
}

int path_lookup(int dirfd, const char *path, int flags, struct file **result)
{
    struct file *start;

    if (!path[0])
        return flags & AT_EMPTY_PATH ? get_start(dirfd, path, result) : -ENOENT;

    int error = get_start(dirfd, path, &start);
    return error ? error : walk(start, path, flags, 0, result);
}

int path_parent_user(int dirfd, vaddr_t address, struct path_end *end)
{
    char *path = NULL;
    int error = path_from_user(address, &path);

    if (!error) {
        error = path_parent(dirfd, path, end);
        kalloc_free(path);
    }
    return error;
}

int path_lookup_user(int dirfd, vaddr_t address, int flags, struct file **result)
{
    char *path = NULL;
    int error = path_from_user(address, &path);

    if (!error) {
        error = path_lookup(dirfd, path, flags, result);
        kalloc_free(path);
    }
    return error;
}

/* Finds or makes the file that open is to open. Drops O_TRUNC if the file is new. */
static int find_or_create(const struct path_end *end, int *flags, unsigned mode,
                          struct file **result)
{
    int lookup_flags = *flags & O_NOFOLLOW ? AT_SYMLINK_NOFOLLOW : 0;

    if (!(*flags & O_CREAT))
        return step(end, lookup_flags, 0, result);
    if (end->slash)
        return -EISDIR;

    /* Another task may make or remove the name between the two calls; then try again. */
    for (;;) {
        int error = *flags & O_EXCL ? -ENOENT : step(end, lookup_flags, 0, result);
        if (error != -ENOENT)
            return error;

        error = name_create(end, S_IFREG | umask_apply(mode), 0, result);
        if (!error)
            *flags &= ~O_TRUNC;
        if (error != -EEXIST || (*flags & O_EXCL))
            return error;
        if (!end->directory->inode)
            return -ENOENT; /* the name is a link that leads nowhere */
    }
}

static int open_file(struct file *file, int flags)
{
    if ((flags & O_DIRECTORY) && !file_is_directory(file))
        return -ENOTDIR;
    if (!file->inode && !file->ops->path)
        return 0; /* having no name, it came through /proc/PID/fd, and is open already */
    if (flags & O_PATH) {
        file->flags = O_PATH | O_ACCMODE; /* the access mode that allows neither transfer */
        return 0;
    }
    if (file->ops->readlink)
        return -ELOOP;
    if (file_is_directory(file) && (flags & (O_ACCMODE | O_CREAT | O_TRUNC)))
        return -EISDIR;
    if (file->inode && file_backing(file) && (flags & (O_ACCMODE | O_TRUNC)) &&
        disk_is_read_only(root_disk))
        return -EROFS;

    file->flags = flags;
    int error = file->ops->open ? file->ops->open(file) : 0;
    file->flags &= LASTING_FLAGS;
    return error;
}

/* The descriptor that a node such as /dev/stdout stands for, or -1 for any other file. */
static int node_descriptor(const struct file *file)
{
    if (!file->inode || (load_once(&file->inode->disk.mode) & S_IFMT) != S_IFCHR)
        return -1;

    unsigned fd = file->inode->disk.device - DEVICE_DESCRIPTOR(0);

    return fd < MAX_DESCRIPTORS ? (int)fd : -1;
}

int path_open(int dirfd, const char *path, int flags, unsigned mode, struct file **result)
{
    struct path_end end;
    struct file *file;

    if (flags & O_PATH)
        flags &= O_PATH | O_DIRECTORY | O_NOFOLLOW;
    if (flags & O_TMPFILE)
        return -EOPNOTSUPP;
    if ((flags & O_DIRECT) || ((flags & O_CREAT) && (flags & O_DIRECTORY)))
        return -EINVAL;

    int error = path_parent(dirfd, path, &end);
    if (error)
        return error;
    error = find_or_create(&end, &flags, mode, &file);
    file_put(end.directory);
    if (error)
        return error;

    PROBE(FILE_OPEN, path, file_backing(file) ? file_backing(file)->inode : 0);

    int fd = flags & (O_PATH | O_DIRECTORY) ? -1 : node_descriptor(file);
    if (fd >= 0) {
        file_put(file);
        *result = fd_get_opened(fd);
        return *result ? 0 : -ENOENT;
    }

    error = open_file(file, flags);
    if (error)
        file_put(file);
    else
        *result = file;
    return error;
}

int path_open_program(const char *path, struct file **result)
{
    struct file *file;
    int error = path_lookup(AT_FDCWD, path, 0, &file);

    if (error)
        return error;
    if (!file_backing(file) || (file->inode && !(load_once(&file->inode->disk.mode) & S_IXUGO))) {
        file_put(file);
        return -EACCES;
    }
    PROBE(FILE_OPEN, path, file_backing(file)->inode);
    *result = file;
    return 0;
}
