/* What a process knows of files: its descriptors, current directory and umask. Threads share it. */
#pragma once

#include "base/spinlock.h"
#include "fs/file.h"
#include "proc/extra/limits.h"

struct fdtable {
    int references;

    struct spinlock lock;
    struct file *directory;
    unsigned umask;
    int end; /* the slots from here on are unused and hold rubbish, so fork need not copy them */
    bool close_on_exec[MAX_DESCRIPTORS];
    struct file *files[MAX_DESCRIPTORS];
};

/* A table with no descriptors, in the root directory; or NULL. Call it after fs_mount. */
struct fdtable *fdtable_create(void);
/* A table of its own for a child, naming the same open files; or NULL. */
struct fdtable *fdtable_copy(struct fdtable *table);
/* Takes another reference, and returns `table`. */
struct fdtable *fdtable_get(struct fdtable *table);
/* Drops a reference; the last one closes every descriptor. May sleep. */
void fdtable_put(struct fdtable *table);
/* As fd_get, below, but in any table. */
struct file *fdtable_file(struct fdtable *table, int fd);
/* The first open descriptor from `fd` up, or -1. */
int fdtable_next(struct fdtable *table, int fd);

/* The rest act on the current task's table. */

/* The file behind a descriptor, with a reference that the caller must put; or NULL. */
struct file *fd_get(int fd);
/* The same, but NULL also for an O_PATH descriptor, which only stands for a name. */
struct file *fd_get_opened(int fd);
/* Gives `file` the first free descriptor from `lowest` up, or -EMFILE. Takes its own reference. */
int fd_install(struct file *file, int lowest, bool close_on_exec);
bool fd_any_free(void);
/* Makes `fd` name `file`, closing what it named before. Takes its own reference. */
int fd_replace(int fd, struct file *file, bool close_on_exec);
int fd_close(int fd);
/* Closes the descriptors that are marked close-on-exec. */
void fd_close_for_exec(void);
/* Returns the close-on-exec mark as 0 or 1, or -EBADF. */
int fd_get_close_on_exec(int fd);
int fd_set_close_on_exec(int fd, bool close_on_exec);

/* The current directory, with a reference that the caller must put. */
struct file *cwd_get(void);
/* Changes the current directory. Takes its own reference. */
int cwd_set(struct file *directory);

/* The permissions of a new file that was asked for with `mode`. */
unsigned umask_apply(unsigned mode);
unsigned umask_exchange(unsigned mask);
