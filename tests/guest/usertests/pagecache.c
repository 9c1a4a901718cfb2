/* Mapped files: one copy of the data for every view of it, and SIGBUS where there is none. */
#include "harness/test.h"

TEST(read_write_and_mappings_see_the_same_bytes_at_once)
{
    int fd = file_create("file", 3);
    char *first = map_file(fd, 3, MAP_SHARED);
    char *second = map_file(OK(open("file", O_RDWR)), 3, MAP_SHARED);

    CHECK_PAGES(first, 3, 1);
    CHECK_PAGES(second, 3, 1);
    CHECK_EQ(frame_at(first), frame_at(second));
    pages_fill(first, 3, 100);
    CHECK_PAGES(second, 3, 100);
    CHECK(file_page_verify(fd, 2, 102));
    CHECK_EQ(write(fd, map_filled(3), PAGES(3)), PAGES(3));
    CHECK_PAGES(first, 3, 1);
}

TEST(private_mapping_follows_the_file_until_it_is_written)
{
    int fd = file_create("file", 2);
    char *shared = map_file(fd, 2, MAP_SHARED), *private = map_file(fd, 2, MAP_PRIVATE);

    CHECK_PAGES(private, 2, 1);
    CHECK_WRITE(private, ACCESS_OK);
    pages_fill(shared, 2, 100);
    CHECK_PAGES(private, 1, 1);
    CHECK_PAGES(private + PGSIZE, 1, 101);
}

TEST(sequential_stores_copy_no_private_page_beyond_the_last)
{
    enum {
        COUNT = 64
    };
    int fd = file_create("file", COUNT);
    char *shared = map_file(fd, COUNT, MAP_SHARED), *private = map_file(fd, COUNT, MAP_PRIVATE);

    CHECK_PAGES(private, COUNT, 1);
    for (int i = 0; i + 1 < COUNT; i++) {
        CHECK_WRITE(private + PAGES(i), ACCESS_OK);
        pages_fill(shared + PAGES(i + 1), 1, 1000);
        CHECK_PAGES(private + PAGES(i + 1), 1, 1000);
    }
}

TEST(mapping_outlives_its_descriptor_and_its_name)
{
    int fd = file_create("file", 8);
    char *pages = OK(mmap(NULL, PAGES(5), PROT_RW, MAP_SHARED, fd, PAGES(3)));

    OK(close(fd));
    OK(unlink("file"));
    caches_drop();
    OK(munmap(pages, PAGES(2)));
    CHECK_PAGES(pages + PAGES(2), 3, 6);
}

TEST(shared_stores_reach_the_disk_however_the_mapping_ends)
{
    int fd = file_create("file", 4);

    caches_drop();
    int child = child_fork();
    if (child == 0) {
        char *pages = map_file(fd, 4, MAP_SHARED);
        pages_fill(pages, 4, 100);
        OK(munmap(pages, PGSIZE));
        OK(mmap(pages + PAGES(1), PGSIZE, PROT_RW, PRIVATE_ANONYMOUS | MAP_FIXED, -1, 0));
        OK(mprotect(pages + PAGES(2), PGSIZE, PROT_NONE));
        raise(SIGKILL);
    }
    CHECK_KILLED(child, SIGKILL);
    caches_drop();
    for (int i = 0; i < 4; i++)
        CHECK(file_page_verify(fd, i, 100 + i));
}

TEST(page_is_dirtied_again_after_msync)
{
    int fd = file_create("file", 2);
    char *pages = map_file(fd, 2, MAP_SHARED);

    pages_fill(pages, 2, 100);
    OK(msync(pages, PAGES(2), MS_SYNC));
    pages_fill(pages, 1, 200);
    CHECK_EQ(read(file_create("source", 1), pages + PGSIZE, PGSIZE), PGSIZE);
    OK(munmap(pages, PAGES(2)));
    caches_drop();
    CHECK(file_page_verify(fd, 0, 200) && file_page_verify(fd, 1, 1));
}

TEST(stores_that_race_with_write_back_are_kept)
{
    enum {
        COUNT = 8
    };
    int fd = file_create("file", COUNT);
    volatile int *done = (int *)map_shared(1);
    char *pages = map_file(fd, COUNT, MAP_SHARED);

    int child = child_fork();
    if (child == 0) {
        for (int i = 0; i < 20; i++)
            OK(fsync(fd));
        *done = 1;
        exit(0);
    }
    uint32 stamp = 1;
    while (!*done)
        pages_fill(pages, COUNT, stamp += COUNT);
    CHECK_EXIT(child, 0);
    OK(munmap(pages, PAGES(COUNT)));
    caches_drop();
    CHECK_PAGES(map_file(fd, COUNT, MAP_SHARED), COUNT, stamp);
}

TEST(msync_errors)
{
    char *pages = map_file(file_create("file", 3), 3, MAP_SHARED);

    OK(msync(pages, PAGES(3), MS_ASYNC | MS_INVALIDATE));
    OK(msync(pages, 0, MS_SYNC));
    OK(msync(map_filled(1), PGSIZE, MS_SYNC));
    FAILS(msync(pages + 1, PGSIZE, MS_SYNC), EINVAL);
    FAILS(msync(pages, PGSIZE, MS_SYNC | MS_ASYNC), EINVAL);
    FAILS(msync(pages, PGSIZE, 0x100), EINVAL);
    OK(munmap(pages + PGSIZE, PGSIZE));
    FAILS(msync(pages, PAGES(3), MS_SYNC), ENOMEM);
}

TEST(shared_store_fills_a_hole)
{
    int fd = file_create("file", 0);

    OK(ftruncate(fd, PAGES(2000)));
    char *pages = map_file(fd, 2000, MAP_SHARED);
    CHECK_ZEROS(pages + PAGES(1499), 3);
    pages_fill(pages + PAGES(1500), 1, 7);
    OK(munmap(pages, PAGES(2000)));
    caches_drop();
    CHECK(file_page_verify(fd, 1499, 0) && file_page_verify(fd, 1500, 7));
}

TEST(file_is_copied_to_and_from_its_own_untouched_mapping)
{
    int fd = file_create("file", 4);

    caches_drop();
    CHECK_EQ(pwrite(fd, map_file(fd, 4, MAP_SHARED), PAGES(4), 0), PAGES(4));
    caches_drop();
    CHECK_EQ(pread(fd, map_file(fd, 4, MAP_SHARED), PAGES(4), 0), PAGES(4));
    CHECK_EQ(pread(fd, map_file(fd, 4, MAP_PRIVATE), PAGES(4), 0), PAGES(4));
    CHECK_EQ(pwrite(fd, map_file(fd, 4, MAP_PRIVATE), PAGES(4), PAGES(4)), PAGES(4));
    for (int i = 0; i < 8; i++)
        CHECK(file_page_verify(fd, i, i % 4 + 1));
}

TEST(files_written_from_each_others_mappings_do_not_deadlock)
{
    int files[] = {file_create("first", 8), file_create("second", 8)};
    int child = child_fork();
    int target = files[child == 0], source = files[child != 0];

    for (int round = 0; round < 100; round++) {
        char *pages = map_file(source, 8, MAP_SHARED);
        CHECK_EQ(pwrite(target, pages, PAGES(8), 0), PAGES(8));
        CHECK_EQ(pread(target, pages, PAGES(8), 0), PAGES(8));
        OK(munmap(pages, PAGES(8)));
    }
    CHECK(file_page_verify(target, 7, 8));
    if (child != 0)
        CHECK_EXIT(child, 0);
}

TEST(faults_read_ahead_and_map_cached_neighbours)
{
    test_needs_extra("ahead");
    enum {
        COUNT = 256
    };
    int fd = file_create("file", COUNT);
    struct rusage start, cold, warm;

    caches_drop();
    OK(getrusage(RUSAGE_SELF, &start));
    CHECK_PAGES(map_file(fd, COUNT, MAP_SHARED), COUNT, 1);
    OK(getrusage(RUSAGE_SELF, &cold));
    CHECK_PAGES(map_file(fd, COUNT, MAP_PRIVATE), COUNT, 1);
    OK(getrusage(RUSAGE_SELF, &warm));

    CHECK_THAT(cold.ru_majflt - start.ru_majflt, >, 0);
    CHECK_THAT(cold.ru_majflt - start.ru_majflt, <=, COUNT / 4);
    CHECK_EQ(warm.ru_majflt, cold.ru_majflt);
    CHECK_THAT(warm.ru_minflt - cold.ru_minflt, <=, COUNT / 4);
}

TEST(page_past_the_end_is_sigbus_until_the_file_grows)
{
    int fd = file_create("file", 1);
    char *shared = map_file(fd, 3, MAP_SHARED), *private = map_file(fd, 3, MAP_PRIVATE);

    CHECK_READ(shared + PGSIZE, ACCESS_BUS_ERROR);
    CHECK_WRITE(shared + PGSIZE, ACCESS_BUS_ERROR);
    CHECK_READ(private + PGSIZE, ACCESS_BUS_ERROR);
    CHECK_WRITE(private + PGSIZE, ACCESS_BUS_ERROR);
    CHECK_EQ(file_size(fd), PGSIZE);

    CHECK_EQ(pwrite(fd, "x", 1, PGSIZE), 1);
    CHECK_EQ(shared[PGSIZE], 'x');
    CHECK_EQ(private[PGSIZE], 'x');
    CHECK_READ(shared + PAGES(2) - 1, ACCESS_OK);
    CHECK_READ(shared + PAGES(2), ACCESS_BUS_ERROR);
}

TEST(offset_far_past_the_end_does_not_wrap_around)
{
    int fd = file_create("file", 1);

    for (int bit = 32; bit < 63; bit++)
        CHECK_READ(OK(mmap(NULL, PGSIZE, PROT_READ, MAP_SHARED, fd, 1L << bit)), ACCESS_BUS_ERROR);
}

TEST(truncation_takes_pages_from_every_mapping)
{
    test_needs_extra("reclaim");
    int fd = file_create("file", 4);
    char *shared = map_file(fd, 4, MAP_SHARED), *private = map_file(fd, 4, MAP_PRIVATE);

    pages_fill(shared, 4, 100);
    pages_fill(private, 4, 200);
    OK(mlock(shared, PAGES(4)));
    int child = child_fork();
    if (child == 0)
        exit(OK(ftruncate(fd, PAGES(2))));
    CHECK_EXIT(child, 0);

    CHECK_PAGES(shared, 2, 100);
    CHECK_PAGES(private, 2, 200);
    CHECK_READ(shared + PAGES(2), ACCESS_BUS_ERROR);
    CHECK_READ(private + PAGES(2), ACCESS_BUS_ERROR);
    OK(ftruncate(fd, PAGES(4)));
    CHECK_ZEROS(shared + PAGES(2), 2);
    CHECK_ZEROS(private + PAGES(2), 2);
    OK(open("file", O_WRONLY | O_TRUNC));
    CHECK_READ(shared, ACCESS_BUS_ERROR);
}

TEST(truncation_races_with_faults)
{
    int fd = file_create("file", 8);
    volatile int *done = (int *)map_shared(1);
    char *mappings[] = {map_file(fd, 8, MAP_SHARED), map_file(fd, 8, MAP_PRIVATE)};

    int child = child_fork();
    if (child == 0) {
        for (int i = 0; i <= 200; i++)
            OK(ftruncate(fd, PAGES(i % 2 * 8)));
        *done = 1;
        exit(0);
    }
    for (int i = 0; !*done; i++) {
        enum access seen = probe_write(mappings[i % 2] + PAGES(i / 2 % 8));
        CHECK(seen == ACCESS_OK || seen == ACCESS_BUS_ERROR);
    }
    CHECK_EXIT(child, 0);
    for (int i = 0; i < 16; i++)
        CHECK_READ(mappings[i % 2] + PAGES(i / 2), ACCESS_BUS_ERROR);
}

TEST(unhandled_sigbus_kills)
{
    volatile char *page = map_file(file_create("file", 0), 1, MAP_SHARED);

    int child = child_fork();
    if (child == 0) {
        signal(SIGBUS, SIG_DFL);
        exit(*page);
    }
    CHECK_KILLED(child, SIGBUS);
}
