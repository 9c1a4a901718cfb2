/* mremap. */
#include "harness/test.h"

static void *move_to(void *from, size_t old_count, size_t new_count, void *to)
{
    return mremap(from, PAGES(old_count), PAGES(new_count), MREMAP_MAYMOVE | MREMAP_FIXED, to);
}

TEST(mremap_shrinks_and_grows_in_place)
{
    test_needs_extra("mremap");
    char *pages = map_filled(8);

    CHECK_EQ(mremap(pages, PAGES(8), PAGES(8), 0), pages);
    CHECK_EQ(mremap(pages, PAGES(8), PAGES(2) + 1, 0), pages);
    CHECK_READ(pages + PAGES(3), ACCESS_UNMAPPED);
    CHECK_EQ(mremap(pages, PAGES(3), PAGES(7), 0), pages);
    CHECK_PAGES(pages, 3, 1);
    CHECK_ZEROS(pages + PAGES(3), 4);
    CHECK_READ(pages + PAGES(7), ACCESS_UNMAPPED);
}

TEST(mremap_moves_only_when_allowed)
{
    test_needs_extra("mremap");
    char *pages = map_filled(6), *middle = pages + PAGES(2);
    uint64 frame = frame_at(middle);

    FAILS(mremap(middle, PAGES(2), PAGES(3), 0), ENOMEM);
    char *moved = OK(mremap(middle, PAGES(2), PAGES(3), MREMAP_MAYMOVE));
    CHECK_EQ(frame_at(moved), frame);
    CHECK_PAGES(moved, 2, 3);
    CHECK_ZEROS(moved + PAGES(2), 1);
    CHECK_READ(middle, ACCESS_UNMAPPED);
    CHECK_PAGES(pages, 2, 1);
    CHECK_PAGES(pages + PAGES(4), 2, 5);
}

TEST(mremap_fixed_replaces_its_target_and_keeps_the_protection)
{
    test_needs_extra("mremap");
    char *source = map_filled(4), *target = map_private(6);

    pages_fill(target, 6, 100);
    OK(mprotect(source, PAGES(4), PROT_READ));
    CHECK_EQ(move_to(source, 4, 3, target + PGSIZE), target + PGSIZE);
    CHECK_EQ(maps_count(source, PAGES(4)), 0);
    CHECK_PAGES(target, 1, 100);
    CHECK_PAGES(target + PGSIZE, 3, 1);
    CHECK_PAGES(target + PAGES(4), 2, 104);
    CHECK_WRITE(target + PGSIZE, ACCESS_FORBIDDEN);
}

TEST(mremap_moves_many_tables_to_another_alignment)
{
    test_needs_extra("mremap");
    enum {
        COUNT = 1300
    };
    char *pages = map_filled(COUNT), *gap = map_gap(COUNT + 77);

    CHECK_PAGES(OK(move_to(pages, COUNT, COUNT, gap + PAGES(77))), COUNT, 1);
}

TEST(mremap_moves_scattered_pages_that_a_parent_shares)
{
    test_needs_extra("mremap");
    const size_t count = 12000, step = 257;
    char *pages = map_private(count);

    for (size_t i = 0; i < count; i += step)
        pages_fill(pages + PAGES(i), 1, i + 1);
    int child = child_fork();
    if (child == 0) {
        pages = OK(move_to(pages, count, count, map_gap(count + 300) + PAGES(300)));
        CHECK_EQ(pagemap_count(pages, count, PAGEMAP_PRESENT | PAGEMAP_SWAPPED), count / step + 1);
        OK(madvise(pages, PAGES(count), MADV_PAGEOUT));
    }
    for (size_t i = 0; i < count; i += step)
        CHECK_PAGES(pages + PAGES(i), 1, i + 1);
    if (child != 0)
        CHECK_EXIT(child, 0);
}

TEST(mremap_of_a_file_keeps_its_offset)
{
    test_needs_extra("mremap");
    int fd = file_create("file", 6);
    char *shared = map_file(fd, 3, MAP_SHARED), *private = map_file(fd, 3, MAP_PRIVATE);

    shared = OK(move_to(shared + PGSIZE, 2, 6, map_gap(6)));
    CHECK_PAGES(shared, 5, 2);
    CHECK_READ(shared + PAGES(5), ACCESS_BUS_ERROR);
    pages_fill(shared + PAGES(4), 1, 50);
    CHECK(file_page_verify(fd, 5, 50));

    pages_fill(private + PGSIZE, 1, 60);
    private = OK(move_to(private + PGSIZE, 2, 4, map_gap(4)));
    CHECK_PAGES(private, 1, 60);
    CHECK_PAGES(private + PGSIZE, 3, 3);
}

TEST(mremap_keeps_pages_private_or_shared_after_fork)
{
    test_needs_extra("mremap");
    char *private = map_filled(4), *shared = map_shared(4);

    int child = child_fork();
    if (child == 0) {
        private = OK(move_to(private, 4, 4, map_gap(4)));
        CHECK_PAGES(private, 4, 1);
        pages_fill(private, 4, 100);
        pages_fill(OK(move_to(shared + PGSIZE, 3, 3, map_gap(3))), 3, 200);
        exit(0);
    }
    CHECK_EXIT(child, 0);
    CHECK_PAGES(private, 4, 1);
    CHECK_PAGES(shared + PGSIZE, 3, 200);
}

TEST(mremap_from_length_zero_maps_shared_pages_twice)
{
    test_needs_extra("mremap");
    char *first = map_shared(2);
    char *second = OK(mremap(first, 0, PAGES(2), MREMAP_MAYMOVE));

    CHECK_THAT(second, !=, first);
    pages_fill(first, 2, 1);
    CHECK_PAGES(second, 2, 1);
    FAILS(mremap(map_private(2), 0, PAGES(2), MREMAP_MAYMOVE), EINVAL);
}

/* The moved page keeps its index, and the grown region then has a page of the same index. */
TEST(region_grows_again_over_a_part_that_moved_away)
{
    test_needs_extra("mremap");
    char *pages = map_filled(4);
    char *moved = OK(move_to(pages + PAGES(2), 2, 2, map_gap(2)));

    CHECK_EQ(mremap(pages, PAGES(2), PAGES(4), 0), pages);
    CHECK_ZEROS(pages + PAGES(2), 2);
    pages_fill(pages + PAGES(2), 2, 100);
    OK(madvise(moved, PAGES(2), MADV_PAGEOUT));
    OK(madvise(pages, PAGES(4), MADV_PAGEOUT));
    CHECK_PAGES(moved, 2, 3);
    CHECK_PAGES(pages + PAGES(2), 2, 100);
}

TEST(mapping_cannot_grow_past_the_largest_offset)
{
    test_needs_extra("mremap");
    test_needs_octavo("Linux checks only that the page number does not wrap");
    off_t offset = (1UL << 63) - PAGES(3);
    char *page = OK(mmap(NULL, PGSIZE, PROT_READ, MAP_SHARED, file_create("file", 1), offset));

    page = OK(mremap(page, PGSIZE, PAGES(2), MREMAP_MAYMOVE));
    FAILS(mremap(page, PAGES(2), PAGES(4), MREMAP_MAYMOVE), EINVAL);
}

TEST(mremap_errors)
{
    test_needs_extra("mremap");
    char *pages = map_filled(4), *gap = map_gap(8);

    FAILS(mremap(pages + 1, PGSIZE, PGSIZE, 0), EINVAL);
    FAILS(mremap(pages, PGSIZE, 0, 0), EINVAL);
    FAILS(mremap(pages, PGSIZE, PGSIZE, 0x100), EINVAL);
    FAILS(mremap(pages, PGSIZE, PGSIZE, MREMAP_FIXED, gap), EINVAL);
    FAILS(move_to(pages, 1, 1, gap + 1), EINVAL);
    FAILS(move_to(pages, 3, 3, pages + PGSIZE), EINVAL);
    FAILS(mremap(gap, PGSIZE, PAGES(2), MREMAP_MAYMOVE), EFAULT);
    OK(mprotect(pages, PGSIZE, PROT_READ));
    FAILS(mremap(pages, PAGES(4), PAGES(8), MREMAP_MAYMOVE), EFAULT);
    CHECK_PAGES(pages, 4, 1);
}

/* The kernel deals with so many entries in several batches. */
TEST(mremap_moves_a_long_run_of_entries)
{
    test_needs_extra("mremap");
    const size_t count = 10000, step = 455;
    char *from = map_private(count), *to = map_gap(count);

    OK(madvise(from, PAGES(count), MADV_POPULATE_READ));
    for (size_t i = 0; i < count; i += step)
        pages_fill(from + PAGES(i), 2, i + 1);
    OK(mremap(from, PAGES(count), PAGES(count), MREMAP_MAYMOVE | MREMAP_FIXED, to));
    CHECK_EQ(pagemap_count(to, count, PAGEMAP_PRESENT | PAGEMAP_SWAPPED), count);
    OK(madvise(to, PAGES(count), MADV_PAGEOUT));
    for (size_t i = 0; i < count; i += step)
        CHECK_PAGES(to + PAGES(i), 2, i + 1);
}
