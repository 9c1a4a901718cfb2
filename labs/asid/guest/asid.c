/* The asid lab on the real kernel, where the debug build's fence checker watches every fence. */
#include "harness/test.h"

#define CHILDREN 5
#define COUNT    4

static void take_turns(char *pages, uint32 stamp)
{
    for (int turn = 0; turn < 8; turn++) {
        OK(madvise(pages, PAGES(COUNT), MADV_DONTNEED));
        sched_yield();
        CHECK_ZEROS(pages, COUNT);
        pages_fill(pages, COUNT, stamp + turn);
        sched_yield();
        CHECK_PAGES(pages, COUNT, stamp + turn);
    }
}

TEST(more_processes_than_asids)
{
    long before = vmstat("asid_rollover");
    char *pages = map_filled(COUNT);
    int children[CHILDREN];

    for (int i = 0; i < CHILDREN; i++) {
        children[i] = child_fork();
        if (children[i] == 0) {
            take_turns(pages, 100 * (i + 1));
            _exit(0);
        }
    }
    for (int i = 0; i < CHILDREN; i++)
        CHECK_EXIT(children[i], 0);
    CHECK_PAGES(pages, COUNT, 1);
    if (vmstat("asid_rollover") == before)
        test_fail(PLACE,
                  "expected asid_rollover to rise, with 6 processes and 3 ASIDs; it did not");
}
