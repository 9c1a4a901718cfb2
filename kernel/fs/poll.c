/*
 * ppoll and pselect6. Both ask each file what it is ready for, and leave a poller on the file's
 * list. If none is ready the task sleeps until one of the files wakes its pollers, and asks again.
 */
#include "fs/poll.h"

#include "fs/fdtable.h"
#include "lib/errno.h"
#include "mm/slab/kmalloc.h"
#include "proc/signal.h"
#include "sched/task.h"

void poller_watch(struct poller *poller, struct list *watchers, struct spinlock *lock)
{
    if (poller && !poller->list_lock) {
        poller->list_lock = lock;
        list_add_back(watchers, &poller->link);
    }
}

void pollers_wake(struct list *watchers, unsigned events)
{
    list_for_each(poller, watchers, struct poller, link) {
        if (!(poller->wanted & events))
            continue;
        spin_lock(&poller->poll->lock);
        poller->poll->changed = true;
        waitq_wake_all(&poller->poll->sleeper);
        spin_unlock(&poller->poll->lock);
    }
}

struct poll *poll_create(size_t room)
{
    struct poll *poll = kmalloc(sizeof(*poll) + room * sizeof(struct poller), ALLOC_ZERO);

    if (poll) {
        spin_init(&poll->lock, RANK_WAIT);
        waitq_init(&poll->sleeper);
    }
    return poll;
}

/* Gives false if the descriptor is not open. */
bool poll_add(struct poll *poll, int fd, unsigned wanted)
{
    struct file *file = fd_get(fd);

    poll->pollers[poll->count++] =
        (struct poller){.poll = poll, .fd = fd, .file = file, .wanted = wanted};
    return file != NULL;
}

void poll_destroy(struct poll *poll)
{
    for (struct poller *poller = poll->pollers; poller < poll->pollers + poll->count; poller++) {
        if (poller->list_lock) {
            spin_lock(poller->list_lock);
            list_remove(&poller->link);
            spin_unlock(poller->list_lock);
        }
        if (poller->file)
            file_put(poller->file);
    }
    kfree(poll);
}

/* A file with no `poll` operation never makes anybody wait. */
static unsigned poller_ask(struct poller *poller)
{
    struct file *file = poller->file;

    if (!file)
        return poller->fd < 0 ? 0 : POLLNVAL;
    if (!file->ops->poll)
        return poller->wanted & (POLL_READABLE | POLL_WRITABLE);
    return poller->wanted & file->ops->poll(file, poller);
}

/* Gives the number of files that are ready, 0 at the deadline, or -EINTR. */
int poll_wait(struct poll *poll, uint64_t deadline)
{
    for (;;) {
        int ready = 0, error = 0;

        for (size_t i = 0; i < poll->count; i++) {
            poll->pollers[i].found = poller_ask(&poll->pollers[i]);
            ready += poll->pollers[i].found != 0;
        }
        if (ready)
            return ready;

        /* A file that changed after we asked has set `changed`, and may go on doing so for ever. */
        spin_lock(&poll->lock);
        if (!poll->changed)
            error = waitq_wait(&poll->sleeper, &poll->lock, "poll", WAIT_INTERRUPTIBLE, deadline);
        else if (clock_now() >= deadline)
            error = -ETIMEDOUT;
        else if (load_once(&current_task()->signals.interrupted))
            error = -EINTR;
        poll->changed = false;
        spin_unlock(&poll->lock);
        if (error)
            return error == -ETIMEDOUT ? 0 : -EINTR; /* even under SA_RESTART */
        sched_pause_point();
    }
}
