/* Private pages that mremap has moved stay shared, and reclaim can still find them everywhere. */
#include "harness/test.h"

static char *move_to_gap(char *pages, size_t count, size_t skew)
{
    char *gap = map_gap(count + 2 * HUGE_SIZE / PGSIZE);
    char *target = gap + ((uint64)pages - (uint64)gap) % HUGE_SIZE + PAGES(skew);

    return OK(mremap(pages, PAGES(count), PAGES(count), MREMAP_MAYMOVE | MREMAP_FIXED, target));
}

/* The first moves whole leaf tables, and the second cannot. */
static const size_t skews[] = {0, 3};

TEST(move_after_fork_copies_no_page)
{
    test_needs_extra("mremap");
    const size_t count = 1100;
    char *pages = map_filled(count);
    uint64 frame = frame_at(pages + PAGES(600));
    int child = child_fork();

    if (child == 0)
        sleep_forever();
    for (int i = 0; i < 2; i++) {
        pages = move_to_gap(pages, count, skews[i]);
        CHECK_EQ(frame_at(pages + PAGES(600)), frame);
        CHECK_EQ(smaps_sum(pages, PAGES(count), "Shared_Dirty"), PAGES(count));
        CHECK_PAGES(pages, count, 1);
    }
    kill(child);
    CHECK_KILLED(child, SIGKILL);
}

static void page_out_and_back(char *pages, size_t count, uint32 first)
{
    OK(madvise(pages, PAGES(count), MADV_PAGEOUT));
    CHECK_EQ(pagemap_count(pages, count, PAGEMAP_SWAPPED), count);
    CHECK_PAGES(pages, count, first);
}

TEST(page_shared_at_three_addresses_leaves_them_all)
{
    test_needs_swap();
    test_needs_octavo("Linux does not page out what others share");
    const size_t count = 700;
    struct gate moved = gate_create(), paged_out = gate_create();
    char *pages = map_filled(count);
    int children[2];

    for (int i = 0; i < 2; i++) {
        if ((children[i] = child_fork()) == 0) {
            gate_open(moved);
            gate_pass(paged_out);
            CHECK_EQ(pagemap_count(pages, count, PAGEMAP_SWAPPED), count);
            CHECK_PAGES(pages, count, 1);
            exit(0);
        }
        gate_pass(moved);
        pages = move_to_gap(pages, count, skews[i]);
    }
    page_out_and_back(pages, count, 1);
    for (int i = 0; i < 2; i++)
        gate_open(paged_out);
    for (int i = 0; i < 2; i++)
        CHECK_EXIT(children[i], 0);
}

TEST(moved_region_that_grows_splits_and_forks_can_be_paged_out)
{
    test_needs_swap();
    char *pages = move_to_gap(map_filled(100), 100, 5);

    pages = OK(mremap(pages, PAGES(100), PAGES(300), MREMAP_MAYMOVE));
    pages_fill(pages + PAGES(100), 200, 101);
    OK(mprotect(pages + PAGES(50), PAGES(100), PROT_READ));
    OK(munmap(pages, PAGES(10)));
    OK(mprotect(pages + PAGES(50), PAGES(100), PROT_RW));
    CHECK_EQ(maps_count(pages + PAGES(10), PAGES(290)), 1);

    int child = child_fork();
    if (child == 0) {
        pages_fill(pages + PAGES(10), 290, 1011);
        page_out_and_back(pages + PAGES(10), 290, 1011);
        exit(0);
    }
    CHECK_EXIT(child, 0);
    page_out_and_back(pages + PAGES(10), 290, 11);
}
