/* The attributes of files, and the corners of the calls that take paths. */
#include "harness/test.h"

#define SYS_truncate  45
#define SYS_fallocate 47
#define SYS_fchdir    50
#define SYS_fchmod    52
#define SYS_fchmodat  53
#define SYS_preadv    69
#define SYS_pwritev   70
#define SYS_utimensat 88
#define SYS_umask     166

#define O_PATH     0x200000
#define UTIME_OMIT ((1L << 30) - 2)

static struct linux_stat status_of(const char *path)
{
    struct linux_stat status;

    OK(fstatat(AT_FDCWD, path, &status, 0));
    return status;
}

static void set_times(const char *path, long access, long modify)
{
    struct timespec times[] = {{access, access ? 0 : UTIME_OMIT}, {modify, 0}};

    OK(syscall(SYS_utimensat, AT_FDCWD, path, times, 0));
}

TEST(permissions_follow_umask_and_chmod)
{
    test_needs_extra("linux");
    syscall(SYS_umask, 027);
    int fd = OK(openat(AT_FDCWD, "file", O_WRONLY | O_CREAT, 0666));
    OK(syscall(SYS_mkdirat, AT_FDCWD, "folder", 0777));
    CHECK_EQ(status_of("file").st_mode, S_IFREG | 0640);
    CHECK_EQ(status_of("folder").st_mode, S_IFDIR | 0750);
    CHECK_EQ(syscall(SYS_umask, 0), 027);

    FAILS(access("file", X_OK), EACCES);
    FAILS(access("file", 8), EINVAL);
    FAILS(exec("file", (char *[]){"file", NULL}), EACCES);
    FAILS(exec("folder", (char *[]){"folder", NULL}), EACCES);
    OK(syscall(SYS_fchmod, fd, S_IFDIR | 0100));
    OK(access("file", R_OK | W_OK | X_OK));
    OK(syscall(SYS_fchmodat, AT_FDCWD, "folder", 01700));
    caches_drop();
    CHECK_EQ(status_of("file").st_mode, S_IFREG | 0100);
    CHECK_EQ(status_of("folder").st_mode, S_IFDIR | 01700);
}

TEST(times_can_be_set_and_follow_every_kind_of_change)
{
    test_needs_extra("linux");
    int fd = file_create("file", 1);

    set_times("file", -5, 1);
    set_times("file", 0, 2);
    caches_drop();
    CHECK_EQ(status_of("file").st_atim.tv_sec, -5);
    CHECK_EQ(status_of("file").st_mtim.tv_sec, 2);
    FAILS(syscall(SYS_utimensat, fd, NULL, ((struct timespec[]){{0, -1}, {0, 0}}), 0), EINVAL);

    for (int change = 0; change < 4; change++) {
        test_context("change %d", change);
        OK(fsync(fd));
        set_times("file", 0, -100);
        if (change == 0)
            OK(write(fd, "x", 1));
        else if (change == 1)
            OK(syscall(SYS_truncate, "file", 100));
        else if (change == 2)
            OK(syscall(SYS_utimensat, fd, NULL, NULL, 0));
        else
            map_file(fd, 1, MAP_SHARED)[0] = 'y';
        CHECK_THAT(status_of("file").st_mtim.tv_sec, >=, 0);
    }
    set_times(".", 0, -100);
    OK(unlink("file"));
    CHECK_THAT(status_of(".").st_mtim.tv_sec, >=, 0);
}

TEST(a_removed_directory_is_empty_but_can_be_left)
{
    uint64 home = status_of(".").st_ino;
    char path[128];

    OK(mkdir("outer"));
    OK(mkdir("outer/inner"));
    OK(chdir("outer/inner"));
    OK(rmdir("../inner"));
    OK(rmdir("../../outer"));
    OK(mkdir("../../other"));
    CHECK_EQ(status_of(".").st_nlink, 0);
    FAILS(mkdir("name"), ENOENT);
    FAILS(rename("../../other", "name"), ENOENT);
    FAILS(syscall(SYS_getcwd, path, sizeof path), ENOENT);
    OK(chdir("../.."));
    CHECK_EQ(status_of(".").st_ino, home);
}

TEST(trailing_slashes_and_dots_get_linuxs_errors)
{
    test_needs_extra("linux");
    file_store("file", "", 0);
    OK(mkdir("folder"));
    OK(mkdir("folder/inner"));
    FAILS(open("new/", O_WRONLY | O_CREAT), EISDIR);
    FAILS(open("folder/.", O_RDONLY | O_CREAT), EISDIR);
    FAILS(unlinkat(AT_FDCWD, "file/", 0), ENOTDIR);
    FAILS(link("file", "new/"), ENOENT);
    FAILS(rename("file", "new/"), ENOTDIR);
    FAILS(rename("folder/.", "new"), EBUSY);
    FAILS(rename("folder/inner", "folder"), ENOTEMPTY);
    FAILS(mkdir("folder/.."), EEXIST);
    FAILS(rmdir("folder/inner/.."), ENOTEMPTY);
    FAILS(rmdir("/"), EBUSY);
    FAILS(rmdir("/proc"), EBUSY);
    FAILS(rename("file", "/proc/file"), EXDEV);
    FAILS(link("/proc/meminfo", "new"), EXDEV);
    FAILS(readlink("file", (char[8]){0}, 8), EINVAL);
    FAILS(syscall(SYS_truncate, "folder", 0), EISDIR);
    OK(rename("folder/", "new/"));
}

TEST(a_path_descriptor_names_a_file_without_opening_it)
{
    test_needs_extra("linux");
    char byte;

    OK(mkdir("folder"));
    file_store("folder/file", "text", 4);
    OK(syscall(SYS_fchdir, OK(open("folder", O_PATH | O_DIRECTORY))));
    int fd = OK(open("file", O_PATH | O_RDWR | O_TRUNC));
    CHECK_EQ(file_size(fd), 4);
    FAILS(read(fd, &byte, 1), EBADF);
    FAILS(lseek(fd, 0, SEEK_SET), EBADF);
    FAILS(syscall(SYS_fchdir, fd), ENOTDIR);
}

TEST(vectors_at_an_offset_and_from_a_pipe)
{
    test_needs_extra("linux");
    int fd = file_create("file", 0);
    char first[3] = "", second[8] = "";
    struct iovec out[] = {{"ab", 2}, {"cd", 2}}, in[] = {{first, 2}, {second, 7}};
    struct gate gate = gate_create();

    CHECK_EQ(syscall(SYS_pwritev, fd, out, 2, 10), 4);
    CHECK_EQ(syscall(SYS_preadv, fd, in, 2, 11), 3);
    CHECK_TEXT(first, "bc");
    CHECK_TEXT(second, "d");
    CHECK_EQ(lseek(fd, 0, SEEK_CUR), 0);
    CHECK_EQ(writev(gate.ends[1], out, 1), 2);
    CHECK_EQ(readv(gate.ends[0], in, 2), 2);
}

SLOW_TEST(allocated_space_reads_as_zeros_and_outlasts_a_full_disk)
{
    test_needs_extra("linux");
    int fd = file_create("file", 1);

    FAILS(syscall(SYS_fallocate, fd, 0, 0, 0), EINVAL);
    FAILS(syscall(SYS_fallocate, fd, 0, __LONG_MAX__, 2), EFBIG);
    FAILS(syscall(SYS_fallocate, gate_create().ends[1], 0, 0, 1), ESPIPE);
    OK(syscall(SYS_fallocate, fd, 0, 100, PAGES(30) - 100));
    CHECK_EQ(file_size(fd), PAGES(30));
    CHECK(file_page_verify(fd, 0, 1) && file_page_verify(fd, 29, 0));

    test_needs_octavo("other file systems may need more blocks later");
    disk_fill("filler");
    CHECK_EQ(pwrite(fd, map_filled(30), PAGES(30), 0), PAGES(30));
    FAILS(syscall(SYS_fallocate, fd, 0, 0, PAGES(40)), ENOSPC);
    CHECK_EQ(file_size(fd), PAGES(30));
}

TEST(open_without_a_free_descriptor_changes_nothing)
{
    file_store("file", "text", 4);
    while (dup(0) >= 0)
        continue;
    FAILS(open("file", O_WRONLY | O_TRUNC), EMFILE);
    FAILS(open("new", O_WRONLY | O_CREAT), EMFILE);
    CHECK_EQ(status_of("file").st_size, 4);
    FAILS(access("new", F_OK), ENOENT);
}
