/* ppoll: waiting for any of several files. */
#include "fs/poll.h"
#include "fs/fdtable.h"
#include "lib/errno.h"
#include "mm/fault/usercopy.h"
#include "proc/signal.h"
#include "sys/syscall.h"

struct pollfd {
    int fd;
    uint16_t wanted, found;
};

/* Waits with the caller's timeout and signal mask, either of which may be NULL. */
int poll_run(struct poll *poll, vaddr_t timeout, vaddr_t mask, size_t mask_size)
{
    uint64_t patience = FOREVER;
    sigset_t blocked;
    int result = timeout ? timespec_from_user(&patience, timeout) : 0;

    if (!result && mask)
        result = mask_from_user(&blocked, mask, mask_size);
    if (result)
        return result;
    if (mask)
        signal_block_for_call(blocked);

    uint64_t deadline = deadline_after(patience);

    do
        result = poll_wait(poll, deadline);
    while (result == -EINTR && signal_was_only_a_stop());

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
