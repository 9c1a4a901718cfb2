/* Waiting for any of several files: what a file's `poll` operation needs. */
#pragma once

#include "base/spinlock.h"
#include "lib/list.h"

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

struct poller;

/*
 * A pipe or terminal keeps a list of the pollers that watch it, under the spinlock that guards its
 * state. It holds that lock for both of these calls.
 */
void poller_watch(struct poller *poller, struct list *watchers, struct spinlock *lock);
void pollers_wake_listed(struct list *watchers);

static inline void pollers_wake(struct list *watchers)
{
    if (unlikely(!list_is_empty(watchers)))
        pollers_wake_listed(watchers);
}
