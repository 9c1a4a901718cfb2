/*
 * Per-CPU lists: why most allocations take no lock that harts share.
 *
 * Recorded with: CPUS=2 MEM=32M BOOTARGS=ahead=off
 */
#include "common/demo.h"

#define PAGES 80

static char *pages;
static volatile bool started, freeing;

/* Spins until it is wanted, which keeps it on a hart of its own. */
static void *free_elsewhere(void *unused)
{
    started = true;
    while (!freeing)
        continue;
    madvise(pages, 24 * PGSIZE, MADV_DONTNEED);
    freeing = false;
    return NULL;
}

int main(void)
{
    captions_prepare();
    pages = pages_map(PAGES);

    caption("[view=percpu&speed=15] Each hart keeps a few free frames. Allocations take the "
            "hottest, and an empty list is refilled with a whole batch under one lock.");
    pages_touch(pages, PAGES);
    caption("[view=percpu&speed=3] A freed frame goes to the hot end, and is the next to be handed "
            "out: its bytes may still be in this hart's cache.");
    for (int turn = 0; turn < 3; turn++) {
        madvise(pages, PGSIZE, MADV_DONTNEED);
        pages_touch(pages, 1);
    }
    caption("[view=percpu&speed=15] Many frames are freed. When the list grows too long, a batch "
            "of the coldest is drained to the buddy lists.");
    madvise(pages, PAGES * PGSIZE, MADV_DONTNEED);

    caption("[view=percpu&speed=15] One thread allocates, and another, on the other hart, frees. A "
            "frame joins the list of the hart that frees it.");
    struct thread *thread = thread_create(free_elsewhere, NULL);

    if (!thread)
        err(1, "thread_create");
    while (!started)
        continue;
    pages_touch(pages, 24);
    for (freeing = true; freeing;)
        continue;
    caption("[view=percpu&speed=3] These frames are free, but the buddy system cannot merge them. "
            "So all lists are drained before an allocation is allowed to fail.");
    thread_join(thread);
    return 0;
}
