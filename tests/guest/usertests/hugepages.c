/* 2 MiB pages: when they are used, and that splitting one changes nothing that a program sees. */
#include "harness/test.h"

#define SMALL (HUGE_SIZE / PGSIZE) /* pages in a huge page */

static long huge_count(const char *start, size_t count)
{
    return smaps_sum(start, PAGES(count), "AnonHugePages") / HUGE_SIZE;
}

/* Returns two huge pages with the stamps 1, 2, 3... */
static char *huge_pair(void)
{
    test_needs_huge_pages();
    char *pages = map_huge(2 * SMALL);
    pages_fill(pages, 2 * SMALL, 1);
    CHECK_EQ(huge_count(pages, 2 * SMALL), 2);
    return pages;
}

TEST(one_store_maps_an_aligned_run_of_zeroed_frames)
{
    test_needs_huge_pages();
    char *pages = map_huge(SMALL + 10);

    CHECK_WRITE(pages + PAGES(300), ACCESS_OK);
    CHECK_EQ(resident_count(pages, SMALL + 10), SMALL);
    CHECK_EQ(frame_at(pages) % SMALL, 0);
    CHECK_EQ(frame_at(pages + PAGES(SMALL - 1)), frame_at(pages) + SMALL - 1);
    CHECK_ZEROS(pages, SMALL);

    /* The rest of the region is too short for one. */
    pages_fill(pages + HUGE_SIZE, 10, 1);
    CHECK_EQ(huge_count(pages, SMALL + 10), 1);
    CHECK_READ(pages + PAGES(SMALL + 10), ACCESS_UNMAPPED);
}

TEST(asking_about_a_part_of_a_huge_page_leaves_it_whole)
{
    char *pages = huge_pair();

    CHECK_EQ(resident_count(pages + PAGES(SMALL - 3), 10), 10);
    CHECK_EQ(huge_count(pages, 2 * SMALL), 2);
}

TEST(huge_pages_are_used_only_on_request)
{
    test_needs_huge_pages();
    char *plain = map_filled(2 * SMALL), *refused = map_huge(SMALL);

    OK(madvise(refused, HUGE_SIZE, MADV_NOHUGEPAGE));
    refused[0] = 1;
    CHECK_EQ(huge_count(plain, 2 * SMALL), 0);
    CHECK_EQ(resident_count(refused, SMALL), 1);
}

TEST(huge_page_does_not_replace_small_ones)
{
    char *pages = map_huge(SMALL);

    OK(madvise(pages, HUGE_SIZE, MADV_NOHUGEPAGE));
    pages_fill(pages + PAGES(7), 1, 7);
    OK(madvise(pages, HUGE_SIZE, MADV_HUGEPAGE));
    pages[0] = 1;
    CHECK_PAGES(pages + PAGES(7), 1, 7);
}

TEST(huge_page_splits_for_munmap)
{
    char *pages = huge_pair();

    OK(munmap(pages + PAGES(10), PAGES(5)));
    CHECK_READ(pages + PAGES(14), ACCESS_UNMAPPED);
    CHECK_PAGES(pages, 10, 1);
    CHECK_PAGES(pages + PAGES(15), 2 * SMALL - 15, 16);
    CHECK_EQ(huge_count(pages, 2 * SMALL), 1);
}

TEST(huge_page_splits_for_dontneed)
{
    char *pages = huge_pair();

    OK(madvise(pages + PAGES(SMALL - 1), PAGES(2), MADV_DONTNEED));
    CHECK_PAGES(pages, SMALL - 1, 1);
    CHECK_ZEROS(pages + PAGES(SMALL - 1), 2);
    CHECK_PAGES(pages + PAGES(SMALL + 1), SMALL - 1, SMALL + 2);
}

TEST(huge_page_splits_for_mprotect_of_a_part_only)
{
    char *pages = huge_pair();

    OK(mprotect(pages + PAGES(10), PAGES(2 * SMALL - 10), PROT_READ));
    CHECK_WRITE(pages + PAGES(9), ACCESS_OK);
    CHECK_WRITE(pages + PAGES(10), ACCESS_FORBIDDEN);
    CHECK_WRITE(pages + HUGE_SIZE, ACCESS_FORBIDDEN);
    CHECK_EQ(huge_count(pages, 2 * SMALL), 1);
    OK(mprotect(pages, 2 * HUGE_SIZE, PROT_NONE));
    CHECK_READ(pages + HUGE_SIZE, ACCESS_FORBIDDEN);
    OK(mprotect(pages, 2 * HUGE_SIZE, PROT_RW));
    CHECK_PAGES(pages, 2 * SMALL, 1);
}

TEST(huge_page_is_copied_on_write)
{
    char *pages = huge_pair();
    int fd = file_create("file", 1);

    int child = child_fork();
    if (child == 0) {
        pages_fill(pages + PAGES(3), 1, 5000);
        CHECK_EQ(read(fd, pages + HUGE_SIZE, PGSIZE), PGSIZE);
        CHECK_PAGES(pages + PAGES(4), SMALL - 4, 5);
        CHECK_PAGES(pages + HUGE_SIZE, 1, 1);
        exit(0);
    }
    pages_fill(pages + PAGES(4), 1, 6000);
    CHECK_EXIT(child, 0);
    CHECK_PAGES(pages, 4, 1);
    CHECK_PAGES(pages + PAGES(5), 2 * SMALL - 5, 6);
}

TEST(huge_page_moves_to_any_address)
{
    char *pages = huge_pair();
    char *aligned = map_huge(2 * SMALL), *unaligned = map_huge(2 * SMALL + 1) + PGSIZE;

    OK(mremap(pages, 2 * HUGE_SIZE, 2 * HUGE_SIZE, MREMAP_MAYMOVE | MREMAP_FIXED, aligned));
    CHECK_PAGES(aligned, 2 * SMALL, 1);
    OK(mremap(aligned, 2 * HUGE_SIZE, 2 * HUGE_SIZE, MREMAP_MAYMOVE | MREMAP_FIXED, unaligned));
    CHECK_PAGES(unaligned, 2 * SMALL, 1);
}

TEST(huge_page_goes_to_swap_and_back)
{
    char *pages = huge_pair();

    test_needs_swap();
    OK(madvise(pages, HUGE_SIZE + PAGES(100), MADV_PAGEOUT));
    CHECK_THAT(pagemap_count(pages, 2 * SMALL, PAGEMAP_SWAPPED), >=, SMALL);
    CHECK_PAGES(pages, 2 * SMALL, 1);
}

TEST(calls_read_from_inside_a_huge_page)
{
    char *pages = huge_pair();
    int fd = file_create("file", 0);

    CHECK_EQ(write(fd, pages + PAGES(SMALL - 1), PAGES(2)), PAGES(2));
    CHECK(file_page_verify(fd, 0, SMALL) && file_page_verify(fd, 1, SMALL + 1));
}

TEST(huge_page_switch_overrides_advice)
{
    const char *path = "/proc/sys/vm/hugepages";

    test_needs_octavo("the switch is Octavo's own file");
    test_needs_huge_pages();
    char *asked = map_huge(SMALL), *plain = map_private(2 * SMALL);

    CHECK(procfs_write(path, "never\n"));
    asked[0] = 1;
    CHECK(procfs_write(path, "always\n"));
    plain[HUGE_SIZE] = 1;
    CHECK(procfs_write(path, "madvise\n"));
    CHECK(!procfs_write(path, "sometimes\n"));
    CHECK_EQ(huge_count(asked, SMALL), 0);
    CHECK_EQ(huge_count(plain, 2 * SMALL), 1);
}

TEST(reading_untouched_huge_memory_takes_no_frames)
{
    test_needs_octavo("Linux has no huge zero page in so small a machine");
    const size_t count = 64 * SMALL;
    char *pages = map_huge(count);
    long before = meminfo("AnonPages");

    for (size_t i = 0; i < count; i += SMALL / 2)
        CHECK_ZEROS(pages + PAGES(i), 1);
    CHECK_THAT(meminfo("AnonPages") - before, <, HUGE_SIZE / 2);
}
