/* What all open files have in common. */
#include "fs/file.h"
#include "fs/extra/memfile.h"
#include "fs/extra/rangelock.h"
#include "fs/inode.h"
#include "fs/names.h"
#include "fs/regular.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "mm/slab/slab.h"

static struct kmem_cache *file_cache;

void file_init(void)
{
    file_cache = kmem_cache_require("file", sizeof(struct file));
}

struct file *file_alloc(const struct file_ops *ops, int flags, void *data)
{
    struct file *file = kmem_cache_alloc(file_cache, ALLOC_SLEEP);

    if (!file)
        return NULL;
    file->ops = ops;
    file->references = 1;
    file->flags = flags;
    file->inode = NULL;
    file->data = data;
    file->offset = 0;
    sleeplock_init(&file->offset_lock, RANK_FILE);
    return file;
}

void file_destroy(struct file *file)
{
    if (file->ops->release)
        file->ops->release(file);
    if (file->inode) {
        rangelock_release(file->inode, file);
        inode_put(file->inode);
    }
    kmem_cache_free(file_cache, file);
}

void file_stat(struct file *file, struct stat *stat)
{
    memset(stat, 0, sizeof(*stat));
    if (file->inode)
        inode_stat(file->inode, stat);
    else if (file->ops->stat)
        file->ops->stat(file, stat);
}

struct backing *file_backing(struct file *file)
{
    if (file->ops == &regular_file_ops)
        return &file->inode->backing;
    return file->ops->backing ? file->ops->backing(file) : NULL;
}

int file_path(struct file *file, char *buffer, size_t size)
{
    if (file->inode)
        return inode_path(file->inode, buffer, size);
    return file->ops->path ? file->ops->path(file, buffer, size) : -ENOENT;
}

int file_backing_path(struct backing *backing, char *buffer, size_t size)
{
    if (memfile_of(backing)) {
        size_t length = ksnprintf(buffer, size, "/%s (deleted)", memfile_of(backing)->name);

        return length + 1 < size ? (int)length : -ERANGE;
    }
    if (backing->ops != &regular_backing_ops)
        return -ENOENT;
    return inode_path(container_of(backing, struct inode, backing), buffer, size);
}
