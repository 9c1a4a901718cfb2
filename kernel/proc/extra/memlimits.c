/*
 * Limits on memory. They count addresses, not frames, so they are checked when a region is made or
 * grows, where the caller can be told, and never when a page is touched.
 */
#include "proc/extra/memlimits.h"

#include "inspect/sizes.h"
#include "lib/errno.h"

/* A process that is over a limit already, since it has lowered it, may still shrink. */
static bool would_exceed(enum resource resource, size_t now, size_t lost, size_t gained)
{
    return gained > lost && now - lost + gained > limit_of(resource) / PAGE_SIZE;
}

/* For a change that removes what lies in a range, and adds `size` bytes with these flags. */
int memlimits_check(const struct space *space, vaddr_t start, vaddr_t end, unsigned flags,
                    size_t size)
{
    struct space_sizes now = {.all = space->size / PAGE_SIZE}, gained = {0};
    struct space_sizes lost = sizes_within(space, start, end);

    sizes_add(&gained, flags, size / PAGE_SIZE);
    if (gained.locked > 0 || limit_of(RLIMIT_DATA) != NO_LIMIT)
        now = sizes_within(space, 0, USER_END);
    if (would_exceed(RLIMIT_MEMLOCK, now.locked, lost.locked, gained.locked))
        return -EAGAIN;
    if (would_exceed(RLIMIT_AS, now.all, lost.all, gained.all))
        return -ENOMEM;
    if (limit_of(RLIMIT_DATA) != NO_LIMIT &&
        would_exceed(RLIMIT_DATA, now.data, lost.data, gained.data))
        return -ENOMEM;
    return 0;
}
