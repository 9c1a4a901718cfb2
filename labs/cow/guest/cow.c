/* The tests of the cow lab. They look at frames, by /proc/self/pagemap, and at the counters. */
#include "harness/test.h"

#define COUNT 48
#define NOISE 12 /* faults that the test's own stack and data may take meanwhile */

#define EXPECT(condition, ...) ((condition) ? (void)0 : test_fail(PLACE, __VA_ARGS__))

static void frames_note(uint64 frames[COUNT], const char *pages)
{
    for (int i = 0; i < COUNT; i++)
        frames[i] = frame_at(pages + PAGES(i));
}

static int frames_unchanged(const uint64 frames[COUNT], const char *pages)
{
    int same = 0;

    for (int i = 0; i < COUNT; i++)
        same += frames[i] != 0 && frames[i] == frame_at(pages + PAGES(i));
    return same;
}

/* Stores to each page, and changes nothing in it. Gives the number of faults that this took. */
static long store_to_each(char *pages, int count)
{
    long before = vmstat("pgfault");

    for (int i = 0; i < count; i++)
        CHECK_WRITE(pages + PAGES(i), ACCESS_OK);
    return vmstat("pgfault") - before;
}

/* Forks. The child first makes sure that it has its parent's very frames. */
static int fork_sharing(const char *pages)
{
    uint64 frames[COUNT];
    struct gate checked = gate_create();

    frames_note(frames, pages);
    int child = child_fork();
    if (child == 0) {
        int same = frames_unchanged(frames, pages);

        EXPECT(same == COUNT, "expected the child to share all %d frames, and it shares %d", COUNT,
               same);
        gate_open(checked);
    } else {
        gate_pass(checked);
    }
    return child;
}

/* The starter passes a test of isolation by copying everything, so such tests begin with this. */
static void require_sharing(const char *pages)
{
    int child = fork_sharing(pages);

    if (child == 0)
        _exit(0);
    CHECK_EXIT(child, 0);
}

TEST(fork_shares_frames)
{
    const long size = meminfo("MemFree") / PGSIZE * 6 / 10;
    char *pages = map_private(size);

    pages_fill(pages, COUNT, 1);
    require_sharing(pages);
    test_context("with 60%% of memory in use");
    for (long i = COUNT; i < size; i++)
        pages[PAGES(i)] = 1;
    require_sharing(pages + PAGES(size - COUNT));
}

TEST(each_side_keeps_its_stores)
{
    char *pages = map_filled(COUNT);
    struct gate stored = gate_create();
    int child = fork_sharing(pages);

    if (child == 0) {
        gate_pass(stored);
        test_context("the child, after its parent's stores");
        CHECK_PAGES(pages, COUNT, 1);
        int grandchild = fork_sharing(pages);
        if (grandchild == 0) {
            pages_fill(pages, COUNT, 300);
            _exit(0);
        }
        CHECK_EXIT(grandchild, 0);
        test_context("the child, after its own child's stores");
        CHECK_PAGES(pages, COUNT, 1);
        pages_fill(pages, COUNT, 200);
        _exit(0);
    }
    pages_fill(pages, COUNT / 2, 100);
    gate_open(stored);
    CHECK_EXIT(child, 0);
    test_context("the parent, after its child's stores");
    CHECK_PAGES(pages, COUNT / 2, 100);
    CHECK_PAGES(pages + PAGES(COUNT / 2), COUNT / 2, 1 + COUNT / 2);
}

/* The parent's TLB knows the page as writable, and nothing comes between fork and the store. */
TEST(fork_fences_the_parent)
{
    char *pages = map_filled(COUNT);
    volatile char *byte = pages;

    require_sharing(pages);
    for (int round = 0; round < 4; round++) {
        struct gate stored = gate_create();

        *byte = 1;
        int child = fork();
        if (child == 0) {
            gate_pass(stored);
            _exit(*byte);
        }
        *byte = 2;
        gate_open(stored);
        int seen = WEXITSTATUS(child_wait(OK(child)));
        EXPECT(seen == 1, "expected the child to see 1, and it saw %d, stored after the fork",
               seen);
    }
}

TEST(other_pages_keep_their_rules)
{
    char *pages = map_filled(COUNT), *shared = map_shared(COUNT), *constant = map_filled(1);

    pages_fill(shared, COUNT, 1);
    OK(mprotect(constant, PAGES(1), PROT_READ));
    int child = fork_sharing(pages);
    if (child == 0) {
        CHECK_WRITE(constant, ACCESS_FORBIDDEN);
        pages_fill(shared, COUNT, 100);
        CHECK_EQ(pread(file_create("file", 2), pages, PAGES(1), PAGES(1)), PAGES(1));
        CHECK_PAGES(pages, 1, 2);
        _exit(0);
    }
    CHECK_EXIT(child, 0);
    test_context("the parent, after the child's read() into a private page");
    CHECK_PAGES(pages, 1, 1);
    test_context("shared memory");
    CHECK_PAGES(shared, COUNT, 100);
    long faults = store_to_each(shared, COUNT);
    EXPECT(faults <= NOISE, "expected it to stay writable, and %d stores took %ld faults", COUNT,
           faults);
}

TEST(last_owner_keeps_the_frame)
{
    char *pages = map_filled(COUNT);
    uint64 frames[COUNT];

    require_sharing(pages);
    frames_note(frames, pages);
    store_to_each(pages, COUNT);
    int same = frames_unchanged(frames, pages);
    EXPECT(same == COUNT,
           "with the child gone, expected the parent to keep %d frames, and it kept %d", COUNT,
           same);
    CHECK_PAGES(pages, COUNT, 1);
}

TEST(three_owners_make_two_copies)
{
    char *pages = map_filled(COUNT);
    uint64 frames[COUNT];
    struct gate turns[] = {gate_create(), gate_create()};
    int children[2];

    frames_note(frames, pages);
    for (int n = 0; n < 2; n++) {
        children[n] = fork_sharing(pages);
        if (children[n] == 0) {
            gate_pass(turns[n]);
            CHECK_PAGES(pages, COUNT, 1);
            pages_fill(pages, COUNT, 200);
            int same = frames_unchanged(frames, pages);
            EXPECT(same == n * COUNT, "expected owner %d of 3 to keep %d frames, and it kept %d",
                   n + 2, n * COUNT, same);
            _exit(0);
        }
    }
    pages_fill(pages, COUNT, 100);
    for (int n = 0; n < 2; n++) {
        gate_open(turns[n]);
        CHECK_EXIT(children[n], 0);
    }
}

/* The child has its next allocation fail. Afterwards the harness looks for a leaked reference. */
TEST(copy_without_memory_harms_nobody)
{
    char *pages = map_filled(COUNT);
    int child = fork_sharing(pages);

    if (child == 0) {
        int fd = OK(open("/proc/self/fail-nth", O_WRONLY));

        OK(write(fd, "0", 1)); /* so that the next write needs no fault of its own */
        OK(write(fd, "1", 1));
        *(volatile char *)pages = 0;
        _exit(0);
    }
    test_context("a store with no memory for the copy");
    CHECK_KILLED(child, SIGKILL);
    CHECK_PAGES(pages, COUNT, 1);
}

/* Stores to each page. Gives how many of them have another frame afterwards. */
static long frames_replaced(char *pages, int count)
{
    long replaced = 0;

    for (int i = 0; i < count; i++) {
        uint64 before = frame_at(pages + PAGES(i));

        CHECK_WRITE(pages + PAGES(i), ACCESS_OK);
        replaced += frame_at(pages + PAGES(i)) != before;
    }
    return replaced;
}

HELPER(three_generations)
{
    int count = atoi(argv[0]), childs = atoi(argv[1]);
    int grandchilds = atoi(argv[2]), parents = atoi(argv[3]);
    char *pages = map_filled(count), *end = pages + PAGES(count);
    long *copies = (long *)map_shared(1);
    struct gate parents_turn = gate_create(), childs_turn = gate_create(), over = gate_create();
    int child = child_fork();

    if (child == 0) {
        *copies += frames_replaced(pages, childs);
        int grandchild = child_fork();
        if (grandchild == 0) {
            *copies += frames_replaced(end - PAGES(grandchilds), grandchilds);
            gate_open(parents_turn);
            gate_pass(over);
            _exit(0);
        }
        gate_pass(childs_turn);
        *copies += frames_replaced(pages, count);
        gate_open(over);
        CHECK_EXIT(grandchild, 0);
        _exit(0);
    }
    gate_pass(parents_turn);
    *copies += frames_replaced(end - PAGES(parents), parents);
    gate_open(childs_turn);
    CHECK_EXIT(child, 0);
    printf("answer: %ld\n", *copies);
    return 0;
}

HELPER(child_unmaps)
{
    int count = atoi(argv[0]), filled = atoi(argv[1]);
    int childs = atoi(argv[2]), unmapped = atoi(argv[3]);
    char *pages = map_private(count);
    struct gate parents_turn = gate_create(), over = gate_create();

    pages_fill(pages, filled, 1);
    for (int i = filled; i < count; i++)
        CHECK_READ(pages + PAGES(i), ACCESS_OK);
    int child = child_fork();
    if (child == 0) {
        store_to_each(pages, childs);
        OK(munmap(pages + PAGES(count - unmapped), PAGES(unmapped)));
        gate_open(parents_turn);
        gate_pass(over);
        _exit(0);
    }
    gate_pass(parents_turn);
    long replaced = frames_replaced(pages, count);
    gate_open(over);
    CHECK_EXIT(child, 0);
    printf("answer: %ld\n", replaced);
    return 0;
}

HELPER(measure)
{
    const int size = 2048;

    map_filled(size);
    long copied = vmstat("page_copy"), available = meminfo("MemFree");
    int child = OK(fork());
    if (child == 0)
        sleep_forever();
    printf("A process with %d pages of data forks.\n", size);
    printf("pages copied: %ld\n", vmstat("page_copy") - copied);
    printf("frames used:  %ld\n", (available - meminfo("MemFree")) / PGSIZE);
    kill(child);
    child_wait(child);
    return 0;
}
