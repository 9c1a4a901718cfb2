/* Failed allocations in the calls on files and pipes. The caches start empty. */
#include "failalloc/trial.h"

#define COUNT 3

static int fd, ends[2];
static char *pages;

static void file_closed(void)
{
    close(file_create(TRIAL_FILE, COUNT));
    caches_drop();
}

static long open_file(void)
{
    return fd = open(TRIAL_FILE, O_RDWR);
}

static void file_has_stamps(void)
{
    caches_drop();
    for (int i = 0; i < COUNT; i++)
        CHECK(file_page_verify(fd, i, i + 1));
}

/* The second attempt would find a file that the first had left. */
static long create_file(void)
{
    return fd = open(TRIAL_FILE, O_RDWR | O_CREAT | O_EXCL);
}

static long open_truncating(void)
{
    return fd = open(TRIAL_FILE, O_RDWR | O_TRUNC);
}

static void file_is_empty(void)
{
    CHECK_EQ(file_size(fd), 0);
}

static long open_in_proc(void)
{
    return fd = open("/proc/self/status", O_RDONLY);
}

static void file_with_no_name(void)
{
    fd = file_create(TRIAL_FILE, COUNT);
    OK(unlink(TRIAL_FILE));
}

static long open_through_descriptor(void)
{
    char path[32];

    snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);

    int again = open(path, O_RDONLY);

    return again < 0 ? -1 : (fd = again);
}

static long statx_file(void)
{
    return syscall(SYS_statx, AT_FDCWD, TRIAL_FILE, 0, 0, (char[256]){0});
}

static long open_device(void)
{
    return fd = open("/dev/zero", O_RDONLY);
}

static void file_can_be_read(void)
{
    char byte;

    CHECK_EQ(read(fd, &byte, 1), 1);
}

TRIAL(open_existing, file_closed, open_file, file_has_stamps)
TRIAL(open_creates, caches_drop, create_file, file_is_empty)
TRIAL(open_truncates, file_closed, open_truncating, file_is_empty)
TRIAL(open_proc_file, caches_drop, open_in_proc, file_can_be_read)
TRIAL(open_proc_descriptor, file_with_no_name, open_through_descriptor, file_has_stamps)
TRIAL(statx_by_path, file_closed, statx_file, NULL)
TRIAL(open_device_file, caches_drop, open_device, file_can_be_read)

static void file_empty_and_open(void)
{
    pages = map_filled(COUNT);
    fd = file_create(TRIAL_FILE, 0);
    caches_drop();
}

static long write_and_sync(void)
{
    OK(lseek(fd, 0, SEEK_SET));
    return write_all(fd, pages, PAGES(COUNT)) < 0 ? -1 : fsync(fd);
}

TRIAL(write_reaches_disk, file_empty_and_open, write_and_sync, file_has_stamps)

static long make_directory(void)
{
    return mkdir("directory");
}

static void directory_can_be_removed(void)
{
    OK(rmdir("directory"));
}

static void two_files(void)
{
    close(file_create("other", COUNT));
    close(file_create(TRIAL_FILE, 1));
    caches_drop();
}

static long rename_over(void)
{
    return rename("other", TRIAL_FILE);
}

static void other_has_replaced_it(void)
{
    FAILS(access("other", F_OK), ENOENT);
    OK(open_file());
    file_has_stamps();
}

static long remove_file(void)
{
    return unlink(TRIAL_FILE);
}

static void file_is_gone(void)
{
    FAILS(open_file(), ENOENT);
}

TRIAL(mkdir_creates, caches_drop, make_directory, directory_can_be_removed)
TRIAL(rename_replaces, two_files, rename_over, other_has_replaced_it)
TRIAL(unlink_removes, file_closed, remove_file, file_is_gone)

static long make_pipe(void)
{
    return pipe(ends);
}

static void pipe_made(void)
{
    OK(make_pipe());
}

static long write_byte(void)
{
    return write(ends[1], "x", 1);
}

static void pipe_has_one_byte(void)
{
    char bytes[2];

    CHECK_EQ(read(ends[0], bytes, 2), 1);
}

static void pipe_works(void)
{
    OK(write_byte());
    pipe_has_one_byte();
}

static long poll_pipe(void)
{
    return poll(&(struct pollfd){ends[0], POLLIN, 0}, 1, 1);
}

TRIAL(pipe_creation, caches_drop, make_pipe, pipe_works)
TRIAL(poll_waits, pipe_made, poll_pipe, pipe_works)
