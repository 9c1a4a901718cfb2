/* Locks on files: fcntl's, on ranges of bytes, and flock's, on the whole. */
#include "fs/extra/rangelock.h"
#include "fs/fdtable.h"
#include "lib/errno.h"
#include "mm/fault/usercopy.h"
#include "mm/pages/backing.h"
#include "proc/process.h"
#include "sys/syscall.h"

#define LOCK_SH 1
#define LOCK_EX 2
#define LOCK_NB 4
#define LOCK_UN 8

/* flock locks this one byte, out of fcntl's reach, so that the two kinds of lock never meet. */
#define FLOCK_BYTE ((uint64_t)INT64_MAX + 2)

struct flock {
    int16_t type, whence;
    int64_t start, length;
    int32_t pid;
};

/* Works out which bytes a request means. A length of 0 is all the rest; one below 0 runs back. */
static int range_from_flock(struct range *range, const struct flock *request, struct file *file)
{
    struct backing *backing = file_backing(file);
    int64_t base = 0, start, last = INT64_MAX;

    if (request->whence == SEEK_CUR)
        base = load_once(&file->offset);
    else if (request->whence == SEEK_END)
        base = backing ? backing_size(backing) : 0;
    else if (request->whence != SEEK_SET)
        return -EINVAL;

    if (__builtin_add_overflow(base, request->start, &start))
        return -EOVERFLOW;
    if (start < 0 || request->type < RANGE_SHARED || request->type > RANGE_UNLOCKED)
        return -EINVAL;
    if (request->length > 0 && __builtin_add_overflow(start, request->length - 1, &last))
        return -EOVERFLOW;
    if (request->length < 0) {
        last = start - 1;
        start += request->length;
    }
    range->first = start;
    range->last = last;
    range->type = request->type;
    return start < 0 ? -EINVAL : 0;
}

static int test_record_lock(struct file *file, struct range *range, struct flock *answer)
{
    if (range->type == RANGE_UNLOCKED)
        return -EINVAL;
    if (!rangelock_test(file->inode, range)) {
        answer->type = RANGE_UNLOCKED;
        return 0;
    }
    answer->type = range->type;
    answer->whence = SEEK_SET;
    answer->start = range->first;
    answer->length = range->last == INT64_MAX ? 0 : range->last - range->first + 1;
    answer->pid = range->pid;
    return 0;
}

static int set_record_lock(int fd, struct file *file, const struct range *range, bool wait)
{
    if ((range->type == RANGE_SHARED && !file_readable(file)) ||
        (range->type == RANGE_EXCLUSIVE && !file_writable(file)))
        return -EBADF;

    int error = rangelock_set(file->inode, range, wait);
    if (error || range->owner == file)
        return error;

    /* If another thread closed the descriptor meanwhile, nothing would ever end this lock. */
    struct file *now = fd_get(fd);
    if (now != file)
        rangelock_release(file->inode, range->owner);
    if (now)
        file_put(now);
    return now == file ? 0 : -EBADF;
}

int record_lock(int fd, struct file *file, int command, vaddr_t address)
{
    struct range range = {.owner = current_task()->files, .pid = current_process()->pid};
    struct flock request;

    if (copy_from_user(&request, address, sizeof(request)) < 0)
        return -EFAULT;
    if (command >= F_OFD_GETLK) {
        if (request.pid != 0)
            return -EINVAL;
        range = (struct range){.owner = file, .pid = -1};
        command += F_GETLK - F_OFD_GETLK;
    }

    int error = file->inode ? range_from_flock(&range, &request, file) : -EINVAL;
    if (error)
        return error;
    if (command != F_GETLK)
        return set_record_lock(fd, file, &range, command == F_SETLKW);
    error = test_record_lock(file, &range, &request);
    return error ? error : copy_to_user(address, &request, sizeof(request));
}

long sys_flock(long fd, long operation)
{
    int kind = operation & ~LOCK_NB;

    if (kind != LOCK_SH && kind != LOCK_EX && kind != LOCK_UN)
        return -EINVAL;

    struct file *file = fd_get_opened(fd);
    if (!file)
        return -EBADF;

    struct range range = {FLOCK_BYTE, FLOCK_BYTE, RANGE_UNLOCKED, file, 0};
    int error = file->inode ? 0 : -EINVAL;
    if (!error && !(operation & LOCK_NB))
        error = rangelock_set(file->inode, &range, false); /* or two upgraders wait for ever */
    if (kind != LOCK_UN)
        range.type = kind == LOCK_SH ? RANGE_SHARED : RANGE_EXCLUSIVE;
    if (!error)
        error = rangelock_set(file->inode, &range, !(operation & LOCK_NB));
    file_put(file);
    return error;
}
