/*
 * Descriptor tables. Dropping a file may sleep, so a file is first taken out of the table, under
 * the lock, and dropped afterwards.
 */
#include "fs/fdtable.h"
#include "fs/extra/rangelock.h"
#include "fs/path.h"
#include "lib/errno.h"
#include "mm/slab/kmalloc.h"
#include "proc/process.h"

#define DEFAULT_UMASK 022

struct fdtable *fdtable_create(void)
{
    struct fdtable *table = kmalloc(sizeof(*table), ALLOC_ZERO);

    if (!table)
        return NULL;
    table->references = 1;
    spin_init(&table->lock, RANK_FDTABLE);
    table->umask = DEFAULT_UMASK;
    if (path_root(&table->directory) < 0) {
        kfree(table);
        return NULL;
    }
    return table;
}

struct fdtable *fdtable_copy(struct fdtable *table)
{
    struct fdtable *copy = kmalloc(sizeof(*copy), ALLOC_SLEEP);

    if (!copy)
        return NULL;
    copy->references = 1;
    spin_init(&copy->lock, RANK_FDTABLE);

    spin_lock(&table->lock);
    copy->directory = file_get(table->directory);
    copy->umask = table->umask;
    copy->end = table->end;
    for (int fd = 0; fd < table->end; fd++) {
        copy->files[fd] = table->files[fd] ? file_get(table->files[fd]) : NULL;
        copy->close_on_exec[fd] = table->close_on_exec[fd];
    }
    spin_unlock(&table->lock);
    return copy;
}

struct fdtable *fdtable_get(struct fdtable *table)
{
    atomic_add(&table->references, 1);
    return table;
}

/* As POSIX has it, closing any descriptor of a file ends all the process's locks on that file. */
static void finish_close(struct fdtable *table, struct file *file)
{
    if (file->inode)
        rangelock_release(file->inode, table);
    file_put(file);
}

void fdtable_put(struct fdtable *table)
{
    if (!refs_drop(&table->references))
        return;
    for (int fd = 0; fd < table->end; fd++)
        if (table->files[fd])
            finish_close(table, table->files[fd]);
    file_put(table->directory);
    kfree(table);
}

static inline struct fdtable *lock_table(void)
{
    struct fdtable *table = current_task()->files;

    spin_lock(&table->lock);
    return table;
}

static inline struct file *slot_get(const struct fdtable *table, int fd)
{
    return (unsigned)fd < (unsigned)table->end ? table->files[fd] : NULL;
}

/* `file` may be NULL. Keeps `end` just past the last descriptor in use. */
static void slot_set(struct fdtable *table, int fd, struct file *file, bool close_on_exec)
{
    for (; table->end <= fd; table->end++) {
        table->files[table->end] = NULL;
        table->close_on_exec[table->end] = false;
    }
    table->files[fd] = file;
    table->close_on_exec[fd] = close_on_exec;
    while (table->end > 0 && !table->files[table->end - 1])
        table->end--;
}

static int first_free(const struct fdtable *table, int fd)
{
    while (slot_get(table, fd))
        fd++;
    return (uint64_t)fd < limit_of(RLIMIT_NOFILE) ? fd : -EMFILE;
}

inline struct file *fdtable_file(struct fdtable *table, int fd)
{
    spin_lock(&table->lock);

    struct file *file = slot_get(table, fd);

    if (likely(file))
        file_get(file);
    spin_unlock(&table->lock);
    return file;
}

int fdtable_next(struct fdtable *table, int fd)
{
    spin_lock(&table->lock);
    while (fd < table->end && !table->files[fd])
        fd++;
    if (fd >= table->end)
        fd = -1;
    spin_unlock(&table->lock);
    return fd;
}

struct file *fd_get(int fd)
{
    return fdtable_file(current_task()->files, fd);
}

struct file *fd_get_opened(int fd)
{
    struct file *file = fd_get(fd);

    if (file && (file->flags & O_PATH)) {
        file_put(file);
        return NULL;
    }
    return file;
}

int fd_install(struct file *file, int lowest, bool close_on_exec)
{
    struct fdtable *table = lock_table();
    int fd = first_free(table, lowest);

    if (fd >= 0)
        slot_set(table, fd, file_get(file), close_on_exec);
    spin_unlock(&table->lock);
    return fd;
}

bool fd_any_free(void)
{
    struct fdtable *table = lock_table();
    int fd = first_free(table, 0);

    spin_unlock(&table->lock);
    return fd >= 0;
}

int fd_replace(int fd, struct file *file, bool close_on_exec)
{
    if (fd < 0 || (uint64_t)fd >= limit_of(RLIMIT_NOFILE))
        return -EBADF;

    struct fdtable *table = lock_table();
    struct file *old = slot_get(table, fd);
    slot_set(table, fd, file_get(file), close_on_exec);
    spin_unlock(&table->lock);
    if (old)
        finish_close(table, old);
    return fd;
}

int fd_close(int fd)
{
    struct fdtable *table = lock_table();
    struct file *file = slot_get(table, fd);

    if (file)
        slot_set(table, fd, NULL, false);
    spin_unlock(&table->lock);
    if (!file)
        return -EBADF;
    finish_close(table, file);
    return 0;
}

void fd_close_for_exec(void)
{
    struct fdtable *table = current_task()->files;

    for (int fd = 0; fd < load_once(&table->end); fd++)
        if (fd_get_close_on_exec(fd) == 1)
            fd_close(fd);
}

int fd_get_close_on_exec(int fd)
{
    struct fdtable *table = lock_table();
    int result = slot_get(table, fd) ? table->close_on_exec[fd] : -EBADF;

    spin_unlock(&table->lock);
    return result;
}

int fd_set_close_on_exec(int fd, bool close_on_exec)
{
    struct fdtable *table = lock_table();
    bool is_open = slot_get(table, fd) != NULL;

    if (is_open)
        table->close_on_exec[fd] = close_on_exec;
    spin_unlock(&table->lock);
    return is_open ? 0 : -EBADF;
}

struct file *cwd_get(void)
{
    struct fdtable *table = lock_table();
    struct file *directory = file_get(table->directory);

    spin_unlock(&table->lock);
    return directory;
}

int cwd_set(struct file *directory)
{
    if (!file_is_directory(directory))
        return -ENOTDIR;

    struct fdtable *table = lock_table();
    struct file *old = table->directory;
    table->directory = file_get(directory);
    spin_unlock(&table->lock);
    file_put(old);
    return 0;
}

unsigned umask_apply(unsigned mode)
{
    return mode & S_IALLUGO & ~load_once(&current_task()->files->umask);
}

unsigned umask_exchange(unsigned mask)
{
    struct fdtable *table = lock_table();
    unsigned old = table->umask;

    store_once(&table->umask, mask & 0777);
    spin_unlock(&table->lock);
    return old;
}
