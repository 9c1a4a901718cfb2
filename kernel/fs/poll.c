/*
 * ppoll and pselect6. Both ask each file what it is ready for, and leave a poller on the file's
 * list. If none is ready the task sleeps until one of the files wakes its pollers, and asks again.
 */
#include "fs/poll.h"

#include "fs/fdtable.h"
#include "lib/errno.h"
#include "mm/fault/usercopy.h"
#include "mm/slab/kmalloc.h"
#include "proc/signal.h"
#include "sched/task.h"
#include "sys/syscall.h"

struct pollfd {
    int fd;
    uint16_t wanted, found;
};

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

void poller_watch(struct poller *poller, struct list *watchers, struct spinlock *lock)
{
    if (poller && !poller->list_lock) {
        poller->list_lock = lock;
        list_add_back(watchers, &poller->link);
    }
}

void pollers_wake_listed(struct list *watchers)
{
    list_for_each(poller, watchers, struct poller, link) {
        spin_lock(&poller->poll->lock);
        poller->poll->changed = true;
        waitq_wake_all(&poller->poll->sleeper);
        spin_unlock(&poller->poll->lock);
    }
}

static struct poll *poll_create(size_t room)
{
    struct poll *poll = kmalloc(sizeof(*poll) + room * sizeof(struct poller), ALLOC_ZERO);

    if (poll) {
        spin_init(&poll->lock, RANK_WAIT);
        waitq_init(&poll->sleeper);
    }
    return poll;
}

/* Gives false if the descriptor is not open. */
static bool poll_add(struct poll *poll, int fd, unsigned wanted)
{
    struct file *file = fd_get(fd);

    poll->pollers[poll->count++] =
        (struct poller){.poll = poll, .fd = fd, .file = file, .wanted = wanted};
    return file != NULL;
}

static void poll_destroy(struct poll *poll)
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
static int poll_wait(struct poll *poll, uint64_t deadline)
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

/* Waits with the caller's timeout and signal mask, either of which may be NULL. */
static int poll_run(struct poll *poll, vaddr_t timeout, vaddr_t mask, size_t mask_size)
{
    uint64_t patience = FOREVER;
    sigset_t blocked;
    int result = timeout ? timespec_from_user(&patience, timeout) : 0;

    if (!result && mask)
        result = mask_size == sizeof(blocked) ? copy_from_user(&blocked, mask, mask_size) : -EINVAL;
    if (result)
        return result;
    if (mask)
        signal_block_for_call(blocked);

    uint64_t deadline = deadline_after(patience);

    result = poll_wait(poll, deadline);

    /* Say how much time is left. As on Linux, a timeout in read-only memory is no error. */
    if (patience > 0 && deadline != FOREVER) {
        uint64_t now = clock_now();

        timespec_to_user(timeout, deadline > now ? deadline - now : 0);
    }
    return result;
}

long sys_ppoll(vaddr_t list, size_t count, vaddr_t timeout, vaddr_t mask, size_t mask_size)
{
    struct pollfd entry;
    int result = 0;

    if (count > MAX_DESCRIPTORS)
        return -EINVAL;

    struct poll *poll = poll_create(count);

    if (!poll)
        return -ENOMEM;
    for (size_t i = 0; i < count && !result; i++) {
        result = copy_from_user(&entry, list + i * sizeof(entry), sizeof(entry));
        if (!result)
            poll_add(poll, entry.fd, entry.wanted | POLLERR | POLLHUP);
    }
    if (!result)
        result = poll_run(poll, timeout, mask, mask_size);
    for (size_t i = 0; i < count && (result >= 0 || result == -EINTR); i++) {
        entry.found = poll->pollers[i].found;
        if (copy_to_user(list + i * sizeof(entry) + offsetof(struct pollfd, found), &entry.found,
                         sizeof(entry.found)) < 0)
            result = -EFAULT;
    }
    poll_destroy(poll);
    return result;
}

/* select's three sets, and the events that keep a descriptor in each. */
#define SELECT_SETS 3
static const unsigned select_events[SELECT_SETS] = {POLLIN | POLLHUP | POLLERR, POLLOUT | POLLERR,
                                                    POLLPRI};

struct selection {
    vaddr_t addresses[SELECT_SETS];
    size_t size; /* of each set, in bytes */
    uint64_t sets[SELECT_SETS][MAX_DESCRIPTORS / 64];
};

static unsigned selection_wants(const struct selection *selection, int set, int fd)
{
    return selection->sets[set][fd / 64] & BIT(fd % 64) ? select_events[set] : 0;
}

static int selection_load(struct selection *selection, int limit, struct poll *poll)
{
    for (int set = 0; set < SELECT_SETS; set++)
        if (selection->addresses[set] &&
            copy_from_user(selection->sets[set], selection->addresses[set], selection->size) < 0)
            return -EFAULT;
    for (int fd = 0; fd < limit; fd++) {
        unsigned wanted = 0;

        for (int set = 0; set < SELECT_SETS; set++)
            wanted |= selection_wants(selection, set, fd);
        if (wanted && !poll_add(poll, fd, wanted))
            return -EBADF;
    }
    return 0;
}

/* Leaves in the caller's sets only what is ready, and gives the number of bits. */
static int selection_store(const struct selection *selection, const struct poll *poll)
{
    int total = 0;

    for (int set = 0; set < SELECT_SETS; set++) {
        uint64_t ready[MAX_DESCRIPTORS / 64] = {0};

        for (size_t i = 0; i < poll->count; i++) {
            int fd = poll->pollers[i].fd;

            if (poll->pollers[i].found & selection_wants(selection, set, fd)) {
                ready[fd / 64] |= BIT(fd % 64);
                total++;
            }
        }
        if (selection->addresses[set] &&
            copy_to_user(selection->addresses[set], ready, selection->size) < 0)
            return -EFAULT;
    }
    return total;
}

long sys_pselect6(long count, vaddr_t reads, vaddr_t writes, vaddr_t exceptions, vaddr_t timeout,
                  vaddr_t mask_and_size)
{
    int limit = MIN((int)count, MAX_DESCRIPTORS);
    uint64_t mask[2] = {0, 0};

    if (limit < 0)
        return -EINVAL;
    if (mask_and_size && copy_from_user(mask, mask_and_size, sizeof(mask)) < 0)
        return -EFAULT;

    struct selection selection = {.addresses = {reads, writes, exceptions},
                                  .size = DIV_UP(limit, 64) * sizeof(uint64_t)};
    struct poll *poll = poll_create(limit);

    if (!poll)
        return -ENOMEM;

    int result = selection_load(&selection, limit, poll);

    if (!result)
        result = poll_run(poll, timeout, mask[0], mask[1]);
    if (result >= 0)
        result = selection_store(&selection, poll);
    poll_destroy(poll);
    return result;
}
