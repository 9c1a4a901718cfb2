/* With guessing off, each page takes exactly one fault, of the case that the manual names. */
#include "harness/test.h"

#define COUNT 1000

/* As much as a textbook would predict; the slack is for this program's own code and stack. */
#define CHECK_RISE(counter, before, expected)                    \
    do {                                                         \
        CHECK_THAT(vmstat(counter) - (before), >=, expected);    \
        CHECK_THAT(vmstat(counter) - (before), <, expected + 8); \
    } while (0)

static char *unguessed(char *pages)
{
    test_needs_octavo("it counts Octavo's faults");
    OK(madvise(pages, PAGES(COUNT), MADV_RANDOM));
    return pages;
}

/* Touches every page in order, and expects one fault of a case for each. */
static void touch_expecting(volatile char *pages, bool write, const char *counter)
{
    long before = vmstat(counter);

    test_context("%s", counter);
    for (size_t i = 0; i < COUNT; i++) {
        if (write)
            pages[PAGES(i)] = 1;
        else
            (void)pages[PAGES(i)];
    }
    CHECK_RISE(counter, before, COUNT);
}

TEST(random_private_pages_take_a_fault_each)
{
    char *pages = unguessed(map_private(COUNT));

    touch_expecting(pages, true, "fault_anon");
    OK(madvise(pages, PAGES(COUNT), MADV_DONTNEED));
    touch_expecting(pages, false, "fault_zero");
    touch_expecting(pages, true, "fault_copy");

    int child = child_fork();
    if (child == 0) {
        touch_expecting(pages, true, "fault_copy");
        exit(0);
    }
    CHECK_EXIT(child, 0);
    touch_expecting(pages, true, "fault_reuse");
}

TEST(random_file_pages_take_a_fault_and_a_read_each)
{
    int fd = file_create("file", COUNT);
    char *shared = unguessed(map_file(fd, COUNT, MAP_SHARED));
    char *private = unguessed(map_file(fd, COUNT, MAP_PRIVATE));

    caches_drop();
    CHECK_READ(shared + PAGES(100), ACCESS_OK);
    CHECK_EQ(resident_count(shared, COUNT), 1);
    OK(madvise(shared, PAGES(COUNT), MADV_DONTNEED));
    touch_expecting(shared, false, "fault_file");
    touch_expecting(shared, true, "fault_dirty");
    touch_expecting(private, true, "fault_file_copy");
}

TEST(random_pages_come_back_from_swap_one_by_one)
{
    test_needs_swap();
    char *pages = unguessed(map_filled(COUNT));

    OK(madvise(pages, PAGES(COUNT), MADV_PAGEOUT));
    touch_expecting(pages, false, "fault_swap");
    CHECK_PAGES(pages, COUNT, 1);
}

TEST(normal_advice_turns_guessing_on_again)
{
    test_needs_extra("ahead");
    char *pages = unguessed(map_private(COUNT));
    long before = vmstat("fault_anon");

    OK(madvise(pages, PAGES(COUNT), MADV_NORMAL));
    pages_fill(pages, COUNT, 1);
    if (strstr(file_text("/proc/cmdline"), "ahead=off"))
        CHECK_RISE("fault_anon", before, COUNT);
    else
        CHECK_THAT(vmstat("fault_anon") - before, <, COUNT / 5);
}
