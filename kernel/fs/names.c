/*
 * The tree of names on the disk: finding, adding, removing and moving them. Each of these runs
 * wholly under fs_lock and is one operation of the log, so it is atomic both to other tasks and
 * across a power cut.
 */
#include "fs/names.h"
#include "fs/fs.h"
#include "fs/inode.h"
#include "fs/regular.h"
#include "lib/errno.h"
#include "lib/hooks.h"
#include "lib/string.h"

#define DOT_ENTRIES 2 /* reading a directory gives "." and ".." before the stored entries */

_Static_assert(NAME_MAX == MAX_NAME, "a name fits an entry");

static bool is_proc(const struct inode *directory, const char *name)
{
    return directory == root_inode && strcmp(name, "proc") == 0;
}

/* Takes a reference to what ".." stands for. */
static int get_parent(struct inode *directory, struct inode **result)
{
    if (directory->former_parent) {
        *result = inode_hold(directory->former_parent);
        return 0;
    }

    int error = inode_get(directory->disk.parent, result);
    if (!error && !inode_is_directory(&(*result)->disk)) {
        inode_put(*result);
        return log_fail("impossible parent of directory inode", directory->disk.number);
    }
    return error;
}

/* Takes a reference to the inode that a stored entry leads to. */
static int get_child(struct inode *directory, const char *name, struct inode **result)
{
    struct inode *child;
    long number = directory_find(&directory->disk, name);
    int error = number < 0 ? number : inode_get(number, &child);

    if (error)
        return error;
    if (!directory_may_hold(&directory->disk, &child->disk)) {
        inode_put(child);
        return log_fail("impossible entry in directory inode", directory->disk.number);
    }
    child->found_in = directory->disk.number;
    *result = child;
    return 0;
}

static int directory_lookup(struct file *file, const char *name, struct file **result)
{
    struct inode *directory = file->inode, *found;

    if (is_proc(directory, name))
        return procfs_root(result);
    if (name[0] == '.' && name[1] == '\0')
        return file_from_inode(inode_hold(directory), result);

    fs_lock();
    int error =
        name_is_dots(name) ? get_parent(directory, &found) : get_child(directory, name, &found);
    fs_unlock();
    return error ? error : file_from_inode(found, result);
}

static int next_entry(struct disk_inode *directory, uint64_t *position, struct file_entry *entry)
{
    if (directory->links == 0)
        return -ENOENT;
    if (*position < DOT_ENTRIES) {
        string_copy(entry->name, *position == 0 ? "." : "..", sizeof(entry->name));
        entry->number = *position == 0 ? directory->number : directory->parent;
        entry->mode = S_IFDIR;
        ++*position;
        return 1;
    }

    struct disk_inode child;
    uint64_t stored = *position - DOT_ENTRIES;
    long number = directory_next(directory, &stored, entry->name);
    if (number <= 0)
        return number;
    /* A damaged inode is listed with no type, and does not hide the entries after it. */
    entry->mode = itable_load(number, &child) < 0 ? 0 : child.mode;
    entry->number = number;
    *position = stored + DOT_ENTRIES;
    return 1;
}

static int directory_readdir(struct file *file, uint64_t *position, struct file_entry *entry)
{
    fs_lock();
    int result = next_entry(&file->inode->disk, position, entry);
    fs_unlock();
    return result;
}

static const struct file_ops directory_file_ops = {
    .seekable = true,
    .lookup = directory_lookup,
    .readdir = directory_readdir,
};

static int node_open(struct file *file)
{
    return device_open(file, file->inode->disk.device);
}

static const struct file_ops node_file_ops = {.open = node_open};

static const struct file_ops *ops_for(unsigned mode)
{
    if ((mode & S_IFMT) == S_IFREG)
        return &regular_file_ops;
    return (mode & S_IFMT) == S_IFDIR ? &directory_file_ops : &node_file_ops;
}

int file_from_inode(struct inode *inode, struct file **result)
{
    struct file *file = file_alloc(ops_for(inode->disk.mode), O_RDONLY, NULL);

    if (!file) {
        inode_put(inode);
        return -ENOMEM;
    }
    file->inode = inode;
    *result = file;
    return 0;
}

/* The error for changing a name off the disk: one error if it exists, and ENOENT if not. */
static int refuse_elsewhere(const struct path_end *end, int if_it_exists)
{
    struct file *file;
    int error = end->directory->ops->lookup(end->directory, end->name, &file);

    if (error)
        return error;
    file_put(file);
    return if_it_exists;
}

/* Can the name be added? A trailing slash is only for a directory. */
static int check_vacant(const struct path_end *end, bool for_directory)
{
    struct inode *directory = end->directory->inode;

    if (name_is_dots(end->name) || is_proc(directory, end->name))
        return -EEXIST;

    long number = directory_find(&directory->disk, end->name);
    if (number != -ENOENT)
        return number < 0 ? number : -EEXIST;
    return directory->disk.links == 0 || (end->slash && !for_directory) ? -ENOENT : 0;
}

static int create_inode(const struct path_end *end, unsigned mode, unsigned device,
                        struct inode **result)
{
    struct disk_inode *directory = &end->directory->inode->disk;
    int error = check_vacant(end, (mode & S_IFMT) == S_IFDIR);

    if (error)
        return error;

    struct inode *inode = inode_alloc();
    if (!inode)
        return -ENOMEM;
    error = itable_prepare(&inode->disk, mode);
    inode->disk.device = device;
    if (!error)
        error = directory_link(directory, end->name, &inode->disk, NULL);
    if (error) {
        inode_free(inode);
        return error;
    }
    inode->found_in = directory->number;
    inode_add(inode);
    *result = inode;
    return 0;
}

int name_create(const struct path_end *end, unsigned mode, unsigned device, struct file **result)
{
    if (!end->directory->inode)
        return refuse_elsewhere(end, -EEXIST);

    /* The file comes first, so that nothing can fail once the name exists. */
    struct file *file = file_alloc(ops_for(mode), O_RDONLY, NULL);
    if (!file)
        return -ENOMEM;

    int error = fs_lock_to_change();
    if (!error)
        error = create_inode(end, mode, device, &file->inode);
    fs_unlock();
    if (!error && result)
        *result = file;
    else
        file_put(file);
    return error;
}

int name_link(const struct path_end *end, struct inode *inode)
{
    if (!end->directory->inode)
        return refuse_elsewhere(end, -EEXIST);

    int error = fs_lock_to_change();
    if (!error)
        error = check_vacant(end, false);
    if (!error && !inode)
        error = -EXDEV;
    if (!error && inode_is_directory(&inode->disk))
        error = -EPERM;
    if (!error && inode->disk.links == 0)
        error = -ENOENT;
    if (!error)
        error = directory_link(&end->directory->inode->disk, end->name, &inode->disk, NULL);
    fs_unlock();
    return error;
}

/* Can `inode` lose its name, to a caller that does or does not expect a directory? */
static int check_removable(struct inode *inode, bool is_directory)
{
    if (inode_is_directory(&inode->disk) != is_directory)
        return is_directory ? -ENOTDIR : -EISDIR;
    return is_directory ? directory_check_empty(&inode->disk) : 0;
}

/* A removed directory may still be somebody's current one, so its ".." has to stay valid. */
static void keep_parent(struct inode *inode, struct inode *parent)
{
    if (inode_is_directory(&inode->disk) && inode->disk.links == 0)
        inode->former_parent = inode_hold(parent);
}

int name_remove(const struct path_end *end, bool is_directory)
{
    struct inode *directory = end->directory->inode, *inode = NULL;

    if (name_is_dots(end->name) && !is_directory)
        return -EISDIR;
    if (end->is_root)
        return -EBUSY;
    if (name_is_dots(end->name))
        return strcmp(end->name, "..") == 0 ? -ENOTEMPTY : -EINVAL;
    if (!directory)
        return refuse_elsewhere(end, -EPERM);
    if (is_proc(directory, end->name))
        return is_directory ? -EBUSY : -EISDIR;

    int error = fs_lock_to_change();
    if (!error)
        error = get_child(directory, end->name, &inode);
    if (!error && end->slash && !inode_is_directory(&inode->disk))
        error = -ENOTDIR;
    if (!error)
        error = check_removable(inode, is_directory);
    if (!error)
        error = directory_unlink(&directory->disk, end->name, &inode->disk);
    if (!error)
        keep_parent(inode, directory);
    fs_unlock();
    inode_put(inode);
    return error;
}

/* Gives `error` if `directory` is `ancestor` or lies below it, and otherwise 0. */
static int check_outside(const struct inode *directory, const struct inode *ancestor, int error)
{
    struct disk_inode step = directory->disk;

    for (uint32_t depth = 0; step.number != ancestor->disk.number; depth++) {
        if (step.number == ROOT_INODE)
            return 0;
        if (depth == inode_count(&superblock))
            return log_fail("no way to the root from directory inode", directory->disk.number);
        if (itable_load(step.parent, &step) < 0)
            return -EIO;
    }
    return error;
}

/* Moves `inode` to the name `to`, which `replaced` has now unless that is NULL. */
static int move(const struct path_end *from, const struct path_end *to, struct inode *inode,
                struct inode *replaced)
{
    struct inode *source = from->directory->inode, *target = to->directory->inode;
    bool is_directory = inode_is_directory(&inode->disk);

    if (!is_directory && (from->slash || to->slash))
        return -ENOTDIR;
    if (inode == replaced)
        return 0;

    int error = is_directory ? check_outside(target, inode, -EINVAL) : 0;
    if (!error && replaced)
        error = check_outside(source, replaced, -ENOTEMPTY);
    if (!error && replaced)
        error = check_removable(replaced, is_directory);
    if (!error)
        error = directory_link(&target->disk, to->name, &inode->disk,
                               replaced ? &replaced->disk : NULL);
    if (error)
        return error;
    if (replaced)
        keep_parent(replaced, target);
    inode->found_in = target->disk.number;
    return directory_unlink(&source->disk, from->name, &inode->disk);
}

int name_rename(const struct path_end *from, const struct path_end *to, bool may_replace)
{
    struct inode *source = from->directory->inode, *target = to->directory->inode;
    struct inode *inode = NULL, *replaced = NULL;

    if (!source || !target)
        return source || target ? -EXDEV : refuse_elsewhere(from, -EPERM);
    if (name_is_dots(from->name) || name_is_dots(to->name) || is_proc(source, from->name) ||
        is_proc(target, to->name))
        return -EBUSY;

    int error = fs_lock_to_change();
    if (!error)
        error = target->disk.links == 0 ? -ENOENT : get_child(source, from->name, &inode);
    if (!error && (error = get_child(target, to->name, &replaced)) == -ENOENT)
        error = 0;
    if (!error)
        error = replaced && !may_replace ? -EEXIST : move(from, to, inode, replaced);
    fs_unlock();
    inode_put(inode);
    inode_put(replaced);
    return error;
}

/* Finds the name that inode `number` has in `directory`. */
static int find_name(struct disk_inode *directory, uint32_t number, char name[NAME_MAX + 1])
{
    uint64_t position = 0;
    long found = 0;

    if (inode_is_directory(directory))
        do
            found = directory_next(directory, &position, name);
        while (found > 0 && found != number);
    return found > 0 ? 0 : found < 0 ? found : -ENOENT;
}

/* Builds the path from its end, leftwards from buffer[start], and returns where it begins. */
static long prepend_names(struct inode *inode, char *buffer, size_t start)
{
    struct disk_inode step = inode->disk;
    uint32_t parent = inode_is_directory(&step) ? step.parent : inode->found_in;
    char name[NAME_MAX + 1];

    for (uint32_t child = step.number; child != ROOT_INODE; child = parent, parent = step.parent) {
        int error = itable_load(parent, &step) < 0 ? -EIO : find_name(&step, child, name);
        if (error)
            return error;

        size_t length = strlen(name);
        if (start < length + 1)
            return -ERANGE;
        start -= length + 1;
        buffer[start] = '/';
        memcpy(buffer + start + 1, name, length);
    }
    return start;
}

int inode_path(struct inode *inode, char *buffer, size_t size)
{
    if (size < sizeof("/"))
        return -ERANGE;

    fs_lock();
    long start = prepend_names(inode, buffer, size - 1);
    fs_unlock();
    if (start < 0)
        return start;

    size_t length = size - 1 - start;
    memmove(buffer, buffer + start, length);
    if (length == 0)
        buffer[length++] = '/';
    buffer[length] = '\0';
    return length;
}
