/* madvise, mincore and mlock: which pages are in memory. */
#include "harness/test.h"

TEST(dontneed_zeroes_private_anonymous_pages)
{
    char *pages = map_filled(6);

    OK(madvise(pages + PGSIZE, PAGES(3) + 1, MADV_DONTNEED));
    CHECK_EQ(resident_count(pages, 6), 2);
    CHECK_PAGES(pages, 1, 1);
    CHECK_ZEROS(pages + PGSIZE, 4);
    CHECK_PAGES(pages + PAGES(5), 1, 6);
}

TEST(dontneed_returns_private_file_pages_to_the_file)
{
    char *pages = map_file(file_create("file", 2), 2, MAP_PRIVATE);

    pages_fill(pages, 2, 100);
    OK(madvise(pages, PGSIZE, MADV_DONTNEED));
    CHECK_PAGES(pages, 1, 1);
    CHECK_PAGES(pages + PGSIZE, 1, 101);
}

TEST(dontneed_loses_nothing_that_is_shared)
{
    char *mappings[] = {map_shared(2), map_file(file_create("file", 2), 2, MAP_SHARED)};

    for (size_t i = 0; i < LENGTH(mappings); i++) {
        pages_fill(mappings[i], 2, 100);
        OK(madvise(mappings[i], PAGES(2), MADV_DONTNEED));
        caches_drop();
        CHECK_PAGES(mappings[i], 2, 100);
    }
}

TEST(willneed_reads_a_file_into_the_cache)
{
    char *pages = map_file(file_create("file", 16), 16, MAP_SHARED);

    caches_drop();
    CHECK_EQ(resident_count(pages, 16), 0);
    OK(madvise(pages, PAGES(16), MADV_WILLNEED));
    while (resident_count(pages, 16) < 16) /* the reading may go on after the call */
        nap();
    CHECK_PAGES(pages, 16, 1);
}

TEST(hints_do_not_change_contents)
{
    test_needs_extra("huge");
    static const int hints[] = {MADV_RANDOM,   MADV_SEQUENTIAL, MADV_NORMAL, MADV_WILLNEED,
                                MADV_HUGEPAGE, MADV_NOHUGEPAGE, MADV_PAGEOUT};
    char *anonymous = map_filled(4), *file = map_file(file_create("file", 4), 4, MAP_PRIVATE);

    for (size_t i = 0; i < LENGTH(hints); i++) {
        test_context("advice %d", hints[i]);
        OK(madvise(anonymous + PGSIZE, PAGES(2), hints[i]));
        OK(madvise(file + PGSIZE, PAGES(2), hints[i]));
        CHECK_PAGES(anonymous, 4, 1);
        CHECK_PAGES(file, 4, 1);
    }
}

TEST(populate_read_shares_and_populate_write_copies)
{
    int fd = file_create("file", 4);
    char *shared = map_file(fd, 4, MAP_SHARED), *private = map_file(fd, 4, MAP_PRIVATE);

    OK(madvise(shared, PAGES(4), MADV_POPULATE_READ));
    OK(madvise(private, PAGES(4), MADV_POPULATE_READ));
    CHECK_EQ(pagemap_count(private, 4, PAGEMAP_PRESENT), 4);
    CHECK_EQ(frame_at(private + PGSIZE), frame_at(shared + PGSIZE));
    OK(madvise(private, PAGES(2), MADV_POPULATE_WRITE));
    CHECK_THAT(frame_at(private + PGSIZE), !=, frame_at(shared + PGSIZE));
    CHECK_EQ(frame_at(private + PAGES(2)), frame_at(shared + PAGES(2)));
    CHECK_PAGES(private, 4, 1);
}

TEST(populate_errors)
{
    char *pages = map_private(2), *file = map_file(file_create("file", 1), 2, MAP_SHARED);

    OK(mprotect(pages, PGSIZE, PROT_READ));
    OK(mprotect(pages + PGSIZE, PGSIZE, PROT_NONE));
    FAILS(madvise(pages, PGSIZE, MADV_POPULATE_WRITE), EINVAL);
    FAILS(madvise(pages + PGSIZE, PGSIZE, MADV_POPULATE_READ), EINVAL);
    FAILS(madvise(file, PAGES(2), MADV_POPULATE_READ), EFAULT);
    FAILS(madvise(map_gap(1), PGSIZE, MADV_POPULATE_WRITE), ENOMEM);
}

TEST(madvise_errors)
{
    char *pages = map_filled(3);

    FAILS(madvise(pages + 1, PGSIZE, MADV_DONTNEED), EINVAL);
    FAILS(madvise(pages, PGSIZE, 999), EINVAL);
    OK(madvise(pages, 0, MADV_DONTNEED));
    CHECK_PAGES(pages, 3, 1);

    /* A hole is reported, and the advice still applies to the rest. */
    OK(munmap(pages + PGSIZE, PGSIZE));
    FAILS(madvise(pages, PAGES(3), MADV_DONTNEED), ENOMEM);
    CHECK_ZEROS(pages, 1);
    CHECK_ZEROS(pages + PAGES(2), 1);
}

TEST(mincore_reports_each_page)
{
    enum {
        COUNT = 5000,
        STRIDE = 97
    };
    char *pages = map_private(COUNT);
    uchar states[COUNT + 1];

    for (int i = 0; i < COUNT; i += STRIDE)
        pages[PAGES(i)] = 1;
    memset(states, 0xff, sizeof states);
    OK(mincore(pages, PAGES(COUNT) - 1, states));
    for (int i = 0; i < COUNT; i++)
        CHECK_EQ(states[i] & 1, i % STRIDE == 0);
    CHECK_EQ(states[COUNT], 0xff);

    FAILS(mincore(pages + 1, PGSIZE, states), EINVAL);
    OK(munmap(pages + PGSIZE, PGSIZE));
    FAILS(mincore(pages, PAGES(3), states), ENOMEM);
}

TEST(mincore_counts_cached_pages_that_are_not_mapped)
{
    char *pages = map_file(file_create("file", 4), 6, MAP_SHARED);

    CHECK_EQ(pagemap_count(pages, 6, PAGEMAP_PRESENT), 0);
    CHECK_EQ(resident_count(pages, 6), 4);
}

TEST(mlock_brings_pages_in_and_pins_them)
{
    test_needs_extra("reclaim");
    char *pages = map_private(8);

    pages[0] = 1;
    OK(mlock(pages + PAGES(2) + 1, PAGES(2)));
    CHECK_EQ(resident_count(pages + PAGES(2), 3), 3);
    CHECK_EQ(maps_count(pages, PAGES(8)), 3);
    FAILS(madvise(pages + PAGES(2), PGSIZE, MADV_DONTNEED), EINVAL);
    FAILS(madvise(pages + PAGES(2), PGSIZE, MADV_PAGEOUT), EINVAL);
    FAILS(msync(pages + PAGES(2), PGSIZE, MS_INVALIDATE), EBUSY);

    OK(mlock(pages + PAGES(2), PGSIZE)); /* locks do not nest */
    OK(munlock(pages, PAGES(8)));
    CHECK_EQ(maps_count(pages, PAGES(8)), 1);
    OK(madvise(pages, PAGES(8), MADV_DONTNEED));
}

TEST(mlock_follows_mremap_but_not_fork)
{
    test_needs_extra("mremap");
    char *pages = map_filled(2);

    OK(mlock(pages, PAGES(2)));
    pages = OK(mremap(pages, PAGES(2), PAGES(4), MREMAP_MAYMOVE));
    CHECK_EQ(resident_count(pages, 4), 4);
    FAILS(madvise(pages, PAGES(4), MADV_DONTNEED), EINVAL);
    int child = child_fork();
    if (child == 0)
        exit(OK(madvise(pages, PAGES(4), MADV_DONTNEED)));
    CHECK_EXIT(child, 0);
    CHECK_PAGES(pages, 2, 1);
}

TEST(mlock_errors)
{
    test_needs_extra("reclaim");
    char *pages = map_private(3);

    OK(mlock(pages, 0));
    OK(munmap(pages + PGSIZE, PGSIZE));
    FAILS(mlock(pages, PAGES(3)), ENOMEM);
    FAILS(munlock(pages, PAGES(3)), ENOMEM);
}

/* Linux leaves a new page in a per-CPU batch, where MADV_PAGEOUT on another hart misses it. */
static void swap_out(char *pages, size_t count)
{
    test_needs_swap();
    for (int round = 0; round < 100 && pagemap_count(pages, count, PAGEMAP_PRESENT) > 0; round++)
        OK(madvise(pages, PAGES(count), MADV_PAGEOUT));
    CHECK_THAT(pagemap_count(pages, count, PAGEMAP_PRESENT), <, count / 2);
}

TEST(paged_out_pages_come_back)
{
    char *private = map_filled(100), *shared = map_shared(100);

    pages_fill(shared, 100, 1000);
    swap_out(private, 100);
    swap_out(shared, 100);
    CHECK_THAT(pagemap_count(private, 100, PAGEMAP_SWAPPED), >, 50);
    CHECK_PAGES(private, 100, 1);
    CHECK_PAGES(shared, 100, 1000);
}

TEST(paged_out_pages_survive_every_change_to_their_region)
{
    char *pages = map_filled(100);
    int fd = file_create("file", 0);

    swap_out(pages, 100);
    pages = OK(mremap(pages, PAGES(100), PAGES(100), MREMAP_MAYMOVE | MREMAP_FIXED, map_gap(100)));
    OK(munmap(pages, PAGES(20)));
    OK(madvise(pages + PAGES(20), PAGES(20), MADV_DONTNEED));
    OK(mprotect(pages + PAGES(40), PAGES(20), PROT_READ));
    CHECK_WRITE(pages + PAGES(40), ACCESS_FORBIDDEN);
    CHECK_EQ(write(fd, pages + PAGES(99), PGSIZE), PGSIZE);
    CHECK(file_page_verify(fd, 0, 100));
    CHECK_ZEROS(pages + PAGES(20), 20);
    CHECK_PAGES(pages + PAGES(40), 60, 41);
}

TEST(paged_out_pages_stay_private_after_fork)
{
    char *pages = map_filled(100);

    swap_out(pages, 100);
    int child = child_fork();
    if (child == 0) {
        CHECK_PAGES(pages, 100, 1);
        pages_fill(pages, 100, 1000);
        swap_out(pages, 100);
        CHECK_PAGES(pages, 100, 1000);
        exit(0);
    }
    CHECK_EXIT(child, 0);
    CHECK_PAGES(pages, 100, 1);
}

TEST(page_changed_after_swapping_in_is_written_out_again)
{
    char *pages = map_filled(100);

    for (int round = 1; round < 4; round++) {
        swap_out(pages, 100);
        CHECK_PAGES(pages, 100, 1000 * (round - 1) + 1);
        pages_fill(pages, 100, 1000 * round + 1);
    }
}

TEST(advice_over_a_hole_fails_yet_reaches_the_mapped_parts)
{
    char *pages = map_filled(5);

    OK(munmap(pages + PAGES(2), PGSIZE));
    FAILS(madvise(pages + PGSIZE, PAGES(3), MADV_DONTFORK), ENOMEM);

    int child = child_fork();
    if (child == 0) {
        for (int i = 0; i < 5; i++)
            CHECK_READ(pages + PAGES(i), i == 0 || i == 4 ? ACCESS_OK : ACCESS_UNMAPPED);
        exit(0);
    }
    CHECK_EXIT(child, 0);
    FAILS(madvise(pages, PAGES(5), MADV_DOFORK), ENOMEM);
    CHECK_EQ(maps_count(pages, PAGES(5)), 2);
    FAILS(madvise(pages + PGSIZE, PAGES(3), MADV_RANDOM), ENOMEM);
    CHECK_EQ(maps_count(pages, PAGES(5)), 4);
}
