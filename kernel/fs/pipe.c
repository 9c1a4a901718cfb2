/*
 * Pipes. The bytes wait in a ring of 16 pages. Only the first is allocated with the pipe, and an
 * empty ring starts again at its beginning, so a pipe whose reader keeps up never needs another.
 * Its pages cannot be reclaimed, so once there are many pipes, new ones have a ring of one page.
 *
 * Copying to or from user memory may sleep, so it cannot be done under the spinlock. A reader or
 * writer marks the pipe busy instead, which keeps out the others until it has finished.
 *
 * One byte wakes one reader, however many wait. Whoever finishes wakes the next reader and the next
 * writer that could go on, so the turn passes along for as long as there is data, or room.
 */
#include "fs/pipe.h"

#include "fs/poll.h"
#include "lib/errno.h"
#include "mm/fault/usercopy.h"
#include "mm/frames/zone.h"
#include "mm/slab/kmalloc.h"
#include "proc/signal.h"
#include "sched/sched.h"

#define PIPE_PAGES  16
#define RAM_SHARE   8    /* the full-sized pipes could fill at most one part in so many */
#define PIPE_BUF    4096 /* a write of up to this many bytes is never mixed with another */
#define PIPE_DEVICE DEVICE(0, 2)

struct pipe {
    uint64_t number;         /* st_ino */
    size_t capacity;         /* of the ring */
    char *pages[PIPE_PAGES]; /* for whoever made the pipe busy */

    struct spinlock lock; /* guards the rest */
    size_t start, length; /* of the unread bytes */
    bool busy, has_reader, has_writer;
    struct waitq turn;    /* for it to stop being busy */
    struct waitq readers; /* for data */
    struct list writers;  /* for room; oldest first */
    struct list pollers;
};

/* A writer that waits for room. They need different amounts, so each has a queue of its own. */
struct writer {
    struct list link;
    size_t needs;
    struct waitq queue;
};

static size_t full_sized_pipes;

static inline size_t pipe_room(const struct pipe *pipe)
{
    return pipe->capacity - pipe->length;
}

/* Wakes the first writer that need not wait any longer. */
static NOINLINE void pipe_wake_writer(struct pipe *pipe)
{
    list_for_each(writer, &pipe->writers, struct writer, link) {
        if (writer->needs <= pipe_room(pipe) || !pipe->has_reader) {
            list_remove(&writer->link);
            waitq_wake_one(&writer->queue);
            return;
        }
    }
}

/* What poll says of the two ends together. */
static unsigned pipe_events(const struct pipe *pipe)
{
    unsigned events = 0;

    if (pipe->length > 0)
        events |= POLL_READABLE;
    if (pipe_room(pipe) >= PIPE_BUF)
        events |= POLL_WRITABLE;
    if (!pipe->has_writer)
        events |= POLLHUP;
    if (!pipe->has_reader)
        events |= POLLERR;
    return events;
}

/* After a change, wakes those that could now go on. */
static inline void pipe_announce(struct pipe *pipe)
{
    if (pipe->length > 0 || !pipe->has_writer)
        waitq_wake_one(&pipe->readers);
    if (unlikely(!list_is_empty(&pipe->writers)))
        pipe_wake_writer(pipe);
    if (unlikely(!list_is_empty(&pipe->pollers)))
        pollers_wake(&pipe->pollers, pipe_events(pipe));
}

/* Even a non-blocking file waits for a busy pipe: that wait does not depend on the other end. */
static inline int pipe_wait(struct pipe *pipe, const struct file *file, struct waitq *queue,
                            const char *why)
{
    if (unlikely(pipe->busy))
        queue = &pipe->turn;
    else if (unlikely(file->flags & O_NONBLOCK))
        return -EAGAIN;
    return waitq_wait(queue, &pipe->lock, why, WAIT_INTERRUPTIBLE, FOREVER);
}

static NOINLINE int pipe_wait_to_write(struct pipe *pipe, const struct file *file, size_t needs)
{
    if (pipe->busy || (file->flags & O_NONBLOCK))
        return pipe_wait(pipe, file, &pipe->turn, "pipe write");

    struct writer self = {.needs = needs, .queue = WAITQ_INIT(self.queue)};

    list_add_back(&pipe->writers, &self.link);

    int error = waitq_wait(&self.queue, &pipe->lock, "pipe write", WAIT_INTERRUPTIBLE, FOREVER);

    if (error && list_is_empty(&self.link))
        pipe_wake_writer(pipe); /* we may have been chosen just after a signal woke us */
    list_remove(&self.link);
    return error;
}

/* Ends a turn at being busy. */
static inline void pipe_finish(struct pipe *pipe, size_t removed, size_t added)
{
    spin_lock(&pipe->lock);
    pipe->length += added - removed;
    pipe->start = pipe->length ? (pipe->start + removed) % pipe->capacity : 0;
    pipe->busy = false;
    waitq_wake_all(&pipe->turn);
    pipe_announce(pipe);
    spin_unlock(&pipe->lock);
}

static ssize_t pipe_read(struct file *file, vaddr_t buffer, size_t count, uint64_t *offset)
{
    struct pipe *pipe = file->data;
    size_t done = 0;
    int error = 0;

    if (count == 0)
        return 0;
    spin_lock(&pipe->lock);
    while (pipe->busy || (pipe->length == 0 && pipe->has_writer)) {
        error = pipe_wait(pipe, file, &pipe->readers, "pipe read");
        if (error) {
            spin_unlock(&pipe->lock);
            return error;
        }
    }
    pipe->busy = true;
    spin_unlock(&pipe->lock);

    for (count = MIN(count, pipe->length); done < count;) {
        size_t at = (pipe->start + done) % pipe->capacity;
        size_t part = MIN(count - done, PAGE_SIZE - at % PAGE_SIZE);

        error = copy_to_user(buffer + done, pipe->pages[at / PAGE_SIZE] + at % PAGE_SIZE, part);
        if (error)
            break;
        done += part;
    }
    pipe_finish(pipe, done, 0);
    return done ? (ssize_t)done : error;
}

/* Waits until there is room for `least` bytes, and makes the pipe busy. */
static inline int pipe_begin_write(struct pipe *pipe, const struct file *file, size_t least)
{
    int error = 0;

    spin_lock(&pipe->lock);
    while (!error && pipe->has_reader && (pipe->busy || pipe_room(pipe) < least))
        error = pipe_wait_to_write(pipe, file, least);
    if (!error && !pipe->has_reader) {
        error = -EPIPE;
        pipe_wake_writer(pipe);
    }
    if (!error)
        pipe->busy = true;
    spin_unlock(&pipe->lock);
    return error;
}

/* Copies as much as fits behind the unread bytes, and says how much in *added. */
static inline int pipe_fill(struct pipe *pipe, vaddr_t buffer, size_t count, size_t *added)
{
    for (count = MIN(count, pipe_room(pipe)); *added < count;) {
        size_t at = (pipe->start + pipe->length + *added) % pipe->capacity;
        size_t part = MIN(count - *added, PAGE_SIZE - at % PAGE_SIZE);
        char **page = &pipe->pages[at / PAGE_SIZE];

        if (unlikely(!*page) && !(*page = kalloc()))
            return -ENOMEM;
        if (copy_from_user(*page + at % PAGE_SIZE, buffer + *added, part) < 0)
            return -EFAULT;
        *added += part;
    }
    return 0;
}

static ssize_t pipe_write(struct file *file, vaddr_t buffer, size_t count, uint64_t *offset)
{
    struct pipe *pipe = file->data;
    bool whole = count <= PIPE_BUF;
    size_t done = 0;
    int error = 0;

    while (done < count && !error) {
        size_t added = 0;

        error = pipe_begin_write(pipe, file, whole ? count : 1);
        if (error)
            break;
        error = pipe_fill(pipe, buffer + done, count - done, &added);
        if (error && whole)
            added = 0;
        pipe_finish(pipe, 0, added);
        done += added;
        if (done < count)
            sched_pause_point(); /* a reader on another hart may keep us from ever sleeping */
    }
    if (error == -EPIPE)
        signal_raise(SIGPIPE);
    return done ? (ssize_t)done : error;
}

static unsigned pipe_poll(struct file *file, struct poller *poller)
{
    struct pipe *pipe = file->data;
    unsigned ours = file_readable(file) ? POLL_READABLE | POLLHUP : POLL_WRITABLE | POLLERR;

    spin_lock(&pipe->lock);
    poller_watch(poller, &pipe->pollers, &pipe->lock);

    unsigned events = pipe_events(pipe) & ours;

    spin_unlock(&pipe->lock);
    return events;
}

static long pipe_ioctl(struct file *file, unsigned request, vaddr_t argument)
{
    struct pipe *pipe = file->data;
    int waiting = (int)load_once(&pipe->length);

    return request == FIONREAD ? copy_to_user(argument, &waiting, sizeof(waiting)) : -ENOTTY;
}

static void pipe_stat(struct file *file, struct stat *stat)
{
    const struct pipe *pipe = file->data;

    stat->st_dev = PIPE_DEVICE;
    stat->st_ino = pipe->number;
    stat->st_mode = S_IFIFO | 0600;
    stat->st_nlink = 1;
    stat->st_blksize = PAGE_SIZE;
}

static size_t capacity_claim(void)
{
    if (atomic_add(&full_sized_pipes, 1) * PIPE_PAGES <= zones_managed_pages() / RAM_SHARE)
        return PIPE_PAGES * PAGE_SIZE;
    atomic_add(&full_sized_pipes, -1);
    return PAGE_SIZE;
}

static void pipe_free(struct pipe *pipe)
{
    if (pipe->capacity > PAGE_SIZE)
        atomic_add(&full_sized_pipes, -1);
    for (int i = 0; i < PIPE_PAGES; i++)
        if (pipe->pages[i])
            kalloc_free(pipe->pages[i]);
    kfree(pipe);
}

/* Each end is one open file, however many descriptors name it. */
static void pipe_release(struct file *file)
{
    struct pipe *pipe = file->data;

    spin_lock(&pipe->lock);
    if (file_readable(file))
        pipe->has_reader = false;
    else
        pipe->has_writer = false;
    pipe_announce(pipe);

    bool unused = !pipe->has_reader && !pipe->has_writer;

    spin_unlock(&pipe->lock);
    if (unused)
        pipe_free(pipe);
}

static const struct file_ops pipe_ops = {
    .release = pipe_release,
    .read = pipe_read,
    .write = pipe_write,
    .poll = pipe_poll,
    .ioctl = pipe_ioctl,
    .stat = pipe_stat,
};

/* Makes the reading end and the writing end. */
int pipe_create(struct file *ends[2], int flags)
{
    static uint64_t pipes_made;
    struct pipe *pipe = kmalloc(sizeof(*pipe), ALLOC_ZERO);

    if (!pipe)
        return -ENOMEM;
    pipe->number = atomic_add(&pipes_made, 1);
    pipe->capacity = capacity_claim();
    spin_init(&pipe->lock, RANK_DEVICE);
    waitq_init(&pipe->turn);
    waitq_init(&pipe->readers);
    list_init(&pipe->writers);
    list_init(&pipe->pollers);

    pipe->pages[0] = kalloc();
    ends[0] = pipe->pages[0] ? file_alloc(&pipe_ops, O_RDONLY | flags, pipe) : NULL;
    if (!ends[0]) {
        pipe_free(pipe);
        return -ENOMEM;
    }
    pipe->has_reader = true;

    ends[1] = file_alloc(&pipe_ops, O_WRONLY | flags, pipe);
    if (!ends[1]) {
        file_put(ends[0]);
        return -ENOMEM;
    }
    pipe->has_writer = true;
    return 0;
}
