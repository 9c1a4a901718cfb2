/* A name in /proc, and a file that stands for one. */
#pragma once

#include "fs/file.h"
#include "procfs/contents.h"

enum proc_directory {
    DIR_NONE,
    DIR_TOP,
    DIR_PROCESS, /* /proc/PID */
    DIR_SYS,
    DIR_VM,
};

/* A directory if it has `is`, a symbolic link if it has `link`, and otherwise a regular file. */
struct proc_node {
    enum proc_directory in;
    const char *name;
    enum proc_directory is;
    int (*link)(int pid, char *buffer, size_t size);
    show_function *show;
    fetch_function *fetch;
    store_function *store;
    bool own_only; /* a process sees it only in its own directory */
};

/* The `data` of a struct file. */
struct proc_file {
    const struct proc_node *node;
    int pid; /* whose directory it is, or is in; otherwise 0 */

    /* The piece of text that was made last. The file's offset_lock guards it. */
    char *text;
    size_t room, length;
    uint64_t start;  /* the piece's offset in the file */
    uint64_t cursor; /* for the next piece */
    bool more;
};

/* transfer.c */
int proc_open(struct file *file);
void proc_release(struct file *file);
ssize_t proc_read(struct file *file, vaddr_t buffer, size_t count, uint64_t *offset);
ssize_t proc_write(struct file *file, vaddr_t buffer, size_t count, uint64_t *offset);
