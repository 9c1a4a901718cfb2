/* What the handlers in different files have in common. */
#pragma once

#include "proc/signal.h"

struct file;
struct poll;
struct usage;

/* time.c */

struct timespec {
    int64_t seconds, nanoseconds;
};

/* Reads a struct timespec as nanoseconds, FOREVER at most. Gives 0, -EFAULT or -EINVAL. */
int timespec_from_user(uint64_t *nanoseconds, vaddr_t address);
int timespec_to_user(vaddr_t address, uint64_t nanoseconds);

/* The clock_now() at which the time of day will be this, FOREVER at most. */
uint64_t deadline_at_time_of_day(uint64_t nanoseconds);

struct timeval {
    int64_t seconds, microseconds;
};

struct timeval timeval_from_nanoseconds(uint64_t nanoseconds);
int time_combine(uint64_t *nanoseconds, int64_t seconds, int64_t parts, uint64_t part_length);

/* file.c */

enum direction {
    READ,
    WRITE
};

ssize_t transfer_vector(int fd, enum direction direction, vaddr_t vector, size_t count,
                        uint64_t *offset);

int file_resize(struct file *file, uint64_t size);

/* stat.c */

#define LOOKUP_FLAGS (AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH)

/* The calls come in pairs, by path and by descriptor. Both find a file, act, and put it. */
typedef int file_action(struct file *file, uint64_t argument);

int act_on_path(int dirfd, vaddr_t path, int flags, file_action *action, uint64_t argument);
int act_on_file(struct file *file, file_action *action, uint64_t argument);

/* signal.c, poll.c, process.c, linux/jobs.c and linux/locks.c */

int kill_thread(int pid, int id, int number);
int mask_from_user(sigset_t *mask, vaddr_t address, size_t size);
int poll_run(struct poll *poll, vaddr_t timeout, vaddr_t mask, size_t mask_size);
int usage_to_user(vaddr_t address, const struct usage *usage);
struct process *process_named(int pid);
int record_lock(int fd, struct file *file, int command, vaddr_t address);

/* linux/memfd.c */

int memfd_allocate(struct file *file, int mode, uint64_t start, uint64_t end);
WEAK int seals_control(struct file *file, int command, unsigned seals); /* NULL if not linked */
