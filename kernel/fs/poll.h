/* Waiting for any of several files. */
#pragma once

#include "base/spinlock.h"
#include "lib/list.h"
#include "sched/sched.h"

#define POLLIN     0x001
#define POLLPRI    0x002
#define POLLOUT    0x004
#define POLLERR    0x008
#define POLLHUP    0x010
#define POLLNVAL   0x020
#define POLLRDNORM 0x040
#define POLLWRNORM 0x100

#define POLL_READABLE (POLLIN | POLLRDNORM)
#define POLL_WRITABLE (POLLOUT | POLLWRNORM)

/* One call's interest in one file. */
struct poller {
    struct poll *poll;
    int fd;
    struct file *file; /* counted; NULL if the descriptor is not open */
    unsigned wanted, found;
    struct list link;
    struct spinlock *list_lock; /* NULL unless it is on a file's list */
};

/* One call. */
struct poll {
    struct spinlock lock;
    bool changed; /* since the files were last asked */
    struct waitq sleeper;

    size_t count;
    struct poller pollers[];
};

struct poll *poll_create(size_t room);
bool poll_add(struct poll *poll, int fd, unsigned wanted);
int poll_wait(struct poll *poll, uint64_t deadline);
void poll_destroy(struct poll *poll);

/*
 * A pipe or terminal keeps a list of the pollers that watch it, under the spinlock that guards its
 * state. It holds that lock for both of these calls.
 */
void poller_watch(struct poller *poller, struct list *watchers, struct spinlock *lock);
void pollers_wake(struct list *watchers, unsigned events); /* those that want any of them */
