/* A name in /proc, and a file that stands for one. */
#pragma once

#include "fs/file.h"
#include "procfs/contents.h"

enum proc_directory {
    DIR_NONE,
    DIR_TOP,
    DIR_PROCESS, /* /proc/PID */
    DIR_FD,
    DIR_TASK,
    DIR_THREAD, /* /proc/PID/task/TID */
    DIR_SYSVIPC,
    DIR_SYS,
    DIR_KERNEL,
    DIR_VM,
};

/* The numbers in a path. Each is 0 if the path has no such step. */
struct proc_numbers {
    int pid;
    int item; /* a thread's id, or a descriptor */
};

/* A directory if it has `is`, a symbolic link if it has `link`, and otherwise a regular file. */
struct proc_node {
    enum proc_directory in;
    const char *name;
    enum proc_directory is;
    int (*number_from)(int pid, int least); /* for a node that stands for many, named by numbers */
    int (*link)(struct proc_numbers at, char *buffer, size_t size);
    const char *text; /* of a file that never changes */
    show_function *show;
    fetch_function *fetch;
    store_function *store;
    bool own_only;     /* a process sees it only in its own directory */
    const char *extra; /* it exists only in a kernel that has this extra */
};

/* The `data` of a struct file. */
struct proc_file {
    const struct proc_node *node;
    struct proc_numbers at;

    /* The piece of text that was made last. The file's offset_lock guards it. */
    char *text;
    size_t room, length;
    uint64_t start;  /* the piece's offset in the file */
    uint64_t cursor; /* for the next piece */
    bool more;
};

static inline bool node_is_readable(const struct proc_node *node)
{
    return node->text || node->show || node->fetch;
}

/* links.c */
int self_link(struct proc_numbers at, char *buffer, size_t size);
int exe_link(struct proc_numbers at, char *buffer, size_t size);
int fd_link(struct proc_numbers at, char *buffer, size_t size);
int fd_follow(struct file *link, struct file **result);
int text_fits(size_t length, size_t size);

/* transfer.c */
int proc_open(struct file *file);
void proc_release(struct file *file);
ssize_t proc_read(struct file *file, vaddr_t buffer, size_t count, uint64_t *offset);
ssize_t proc_write(struct file *file, vaddr_t buffer, size_t count, uint64_t *offset);
