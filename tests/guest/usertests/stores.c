/* What a store through a shared mapping does to a file, besides changing its bytes. */
#include "harness/test.h"

static long modified_at(int fd)
{
    struct linux_stat status;

    OK(syscall(SYS_fstat, fd, &status));
    return status.st_mtim.tv_sec * 1000000000L + status.st_mtim.tv_nsec;
}

/* Lets the clock move on, and gives the file's time. */
static long settled_time(int fd)
{
    usleep(30000);
    return modified_at(fd);
}

TEST(store_moves_the_time_though_write_left_the_page_dirty)
{
    int fd = file_create("file", 3);
    char *pages = map_file(fd, 3, MAP_SHARED);

    CHECK_PAGES(pages, 3, 1);
    for (int page = 0; page < 3; page++) {
        long before = settled_time(fd);

        pages[PAGES(page)] = 'x';
        CHECK_THAT(modified_at(fd), >, before);
    }
}

TEST(store_after_a_long_run_of_stores_moves_the_time_by_msync_or_munmap)
{
    for (int ending = 0; ending < 3; ending++) {
        int fd = file_create("file", 100);
        char *pages = map_file(fd, 100, MAP_SHARED);

        pages_fill(pages, 40, 7);
        long before = settled_time(fd);

        pages[PAGES(40)] = 'x';
        if (ending < 2)
            OK(msync(pages, PAGES(100), ending == 0 ? MS_SYNC : MS_ASYNC));
        else
            OK(munmap(pages, PAGES(100)));
        CHECK_THAT(modified_at(fd), >, before);
        OK(unlink("file"));
    }
}

TEST(reading_through_a_writable_mapping_leaves_the_time_alone)
{
    int fd = file_create("file", 100);
    char *pages = map_file(fd, 100, MAP_SHARED);
    long before = settled_time(fd);

    CHECK_PAGES(pages, 100, 1);
    OK(msync(pages, PAGES(100), MS_SYNC));
    OK(munmap(pages, PAGES(100)));
    CHECK_EQ(modified_at(fd), before);
}

/* A file of five bytes, mapped, with one more stored far past its end. */
static char *map_with_stray_byte(int *fd)
{
    *fd = OK(open("file", O_RDWR | O_CREAT));
    CHECK_EQ(write(*fd, "hello", 5), 5);

    char *page = map_file(*fd, 1, MAP_SHARED);

    page[100] = 'x';
    return page;
}

TEST(byte_past_the_end_does_not_outlive_msync)
{
    int fd;
    char *page = map_with_stray_byte(&fd);

    OK(msync(page, PGSIZE, MS_SYNC));
    CHECK_TEXT(page, "hello");
    CHECK_BYTES(page + 5, PGSIZE - 5, 0);
}

TEST(byte_past_the_end_does_not_outlive_the_last_mapping)
{
    test_needs_octavo("Linux clears it only when it writes the page");
    int fd;

    OK(munmap(map_with_stray_byte(&fd), PGSIZE));
    CHECK_BYTES(map_file(fd, 1, MAP_SHARED) + 5, PGSIZE - 5, 0);
}

TEST(clearing_past_the_end_never_loses_what_is_being_appended)
{
    int fd = OK(open("file", O_RDWR | O_CREAT));
    int child = child_fork();

    if (child == 0)
        for (;;)
            OK(fsync(fd));
    for (int i = 0; i < 3000; i++)
        CHECK_EQ(write(fd, "xxxxxxx", 7), 7);
    kill(child);
    CHECK_KILLED(child, SIGKILL);
    CHECK_BYTES(map_file(fd, 6, MAP_SHARED), 3000 * 7, 'x');
}
