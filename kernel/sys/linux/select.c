/* pselect6: ppoll with sets of descriptors in place of a list. */
#include "fs/fdtable.h"
#include "fs/poll.h"
#include "lib/errno.h"
#include "mm/fault/usercopy.h"
#include "sys/syscall.h"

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
