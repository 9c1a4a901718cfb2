/*
 * Open files. A pipe's end, a device, a file in /proc and a file on the disk differ only in their
 * table of operations.
 *
 * Path lookup works on files too: a directory's `lookup` makes a new file for one of its names.
 * Such a file only stands for the thing named, until `open` makes it ready for reading or writing.
 */
#pragma once

#include "fs/abi.h"
#include "sched/sleeplock.h"

struct file;
struct inode;
struct backing;
struct poller;

/* One name in a directory. */
struct file_entry {
    uint64_t number; /* st_ino */
    uint32_t mode;   /* only the type is used */
    char name[NAME_MAX + 1];
};

/* Failure is a negative errno. Any operation may be NULL; only directories have `lookup`. */
struct file_ops {
    /* Whether the file has an offset. If it has, lseek works and transfers hold `offset_lock`. */
    bool seekable;

    /* Called once file->flags is set. May replace file->ops. `release` follows even a failure. */
    int (*open)(struct file *file);
    /* For a file that has a `path` but no inode: makes another, unopened, for the same thing. */
    int (*reopen)(struct file *file, struct file **result);
    /* Called when the last reference goes, whether or not the file was opened. May sleep. */
    void (*release)(struct file *file);

    /* Transfer up to `count` bytes of user memory, advance *offset, and return how many. */
    ssize_t (*read)(struct file *file, vaddr_t buffer, size_t count, uint64_t *offset);
    ssize_t (*write)(struct file *file, vaddr_t buffer, size_t count, uint64_t *offset);
    /* For contents that are cached, but not a file's on the disk: where, and changing their size.
     */
    struct backing *(*backing)(struct file *file);
    int (*resize)(struct file *file, uint64_t size);
    /* Returns the POLL bits that hold now. `poller`, unless NULL, is to be told of changes. */
    unsigned (*poll)(struct file *file, struct poller *poller);
    long (*ioctl)(struct file *file, unsigned request, vaddr_t argument);
    /* Fills in a zeroed `stat`. Not used if the file has an inode. */
    void (*stat)(struct file *file, struct stat *stat);

    /* Makes a new file for `name`, which may be "." or "..". */
    int (*lookup)(struct file *directory, const char *name, struct file **result);
    /* Gives the first entry at or after *position and moves past it. Returns 1, or 0 at the end. */
    int (*readdir)(struct file *directory, uint64_t *position, struct file_entry *entry);
    /* Makes the file a symbolic link. Writes the target as a string, and returns its length. */
    int (*readlink)(struct file *file, char *buffer, size_t size);
    /* For a link that leads straight to a file, whatever its text: gives that file. */
    int (*follow)(struct file *link, struct file **result);
    /* Writes the file's absolute path as a string, and returns its length. */
    int (*path)(struct file *file, char *buffer, size_t size);
};

struct file {
    const struct file_ops *ops;
    int references;
    int flags;           /* the access mode, O_APPEND, O_NONBLOCK and O_SYNC */
    struct inode *inode; /* counted; NULL unless the file has, or had, a name on the disk */
    void *data;          /* belongs to the operations */

    struct sleeplock offset_lock;
    uint64_t offset;
};

void file_init(void);

/* Returns a file with one reference, or NULL if memory is short. */
struct file *file_alloc(const struct file_ops *ops, int flags, void *data);

/* Takes another reference, and returns `file`. */
static inline struct file *file_get(struct file *file)
{
    __atomic_fetch_add(&file->references, 1, __ATOMIC_RELAXED);
    return file;
}

void file_destroy(struct file *file);

/* Drops a reference. May sleep, and may take fs_lock. */
static inline void file_put(struct file *file)
{
    if (unlikely(refs_drop(&file->references)))
        file_destroy(file);
}

static inline bool file_readable(const struct file *file)
{
    return (file->flags & O_ACCMODE) == O_RDONLY || (file->flags & O_ACCMODE) == O_RDWR;
}

static inline bool file_writable(const struct file *file)
{
    return (file->flags & O_ACCMODE) == O_WRONLY || (file->flags & O_ACCMODE) == O_RDWR;
}

static inline bool file_is_directory(const struct file *file)
{
    return file->ops->lookup != NULL;
}

void file_stat(struct file *file, struct stat *stat);

/* The cached contents of a regular file, good while `file` is. Otherwise NULL. */
struct backing *file_backing(struct file *file);

/*
 * Writes the file's absolute path as a string, and returns its length. The path is worked out
 * afresh, so it follows renames. Gives -ENOENT if the name is gone, -ERANGE if it does not fit.
 */
int file_path(struct file *file, char *buffer, size_t size);

/* The same for the file that owns `backing`, which the caller holds. */
int file_backing_path(struct backing *backing, char *buffer, size_t size);
