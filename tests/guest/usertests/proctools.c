/* What ps, top and ls -l ask for: files in /proc, statx, and their like. */
#include "harness/test.h"

#define STATX_BASIC_STATS   0x7ff
#define CLOSE_RANGE_CLOEXEC 4

static char path[64], text[256];

/* The number in a field of a line, counting from 1. */
static long field(const char *line, int number)
{
    for (; number > 1; number--) {
        line += strcspn(line, " ");
        line += strspn(line, " ");
    }
    CHECK(*line);
    return strtol(line, NULL, 10);
}

static const char *link_text(const char *link)
{
    text[OK(readlink(link, text, sizeof text - 1))] = '\0';
    return text;
}

TEST(proc_stat_of_a_process_agrees_with_the_calls)
{
    test_needs_extra("linux");
    char *pages = map_private(2000);

    OK(syscall(SYS_setpgid, 0, 0));

    long faults = field(file_text("/proc/self/stat"), 10);

    pages_fill(pages, 2000, 1);

    const char *line = file_text("/proc/self/stat");

    snprintf(text, sizeof text, "%d (%s) R ", getpid(), getprogname());
    CHECK_EQ(strncmp(line, text, strlen(text)), 0);
    CHECK_EQ(field(line, 4), getppid());
    CHECK_EQ(field(line, 5), getpid());
    CHECK_EQ(field(line, 6), syscall(SYS_getsid, 0));
    CHECK_THAT(field(line, 10), >, faults);
    CHECK_EQ(field(line, 20), 1);
    CHECK_EQ(field(line, 23), procfs_number("/proc/self/status", "VmSize") * 1024);
    CHECK_THAT(field(line, 24), >=, 1800);
    CHECK_EQ(field(line, 52), 0);

    line = file_text("/proc/self/statm");
    CHECK_EQ(field(line, 1) * 4, procfs_number("/proc/self/status", "VmSize"));
    CHECK_THAT(field(line, 2) - field(line, 3), >=, 1800);
    CHECK_THAT(field(line, 6), >=, 2000);
    snprintf(text, sizeof text, "%s\n", getprogname());
    CHECK_TEXT(file_text("/proc/self/comm"), text);
}

TEST(proc_shows_a_stopped_process_as_t)
{
    int child = child_fork();

    if (child == 0)
        exit(raise(SIGSTOP));
    OK(waitpid(child, NULL, WUNTRACED));
    snprintf(path, sizeof path, "/proc/%d/stat", child);
    while (!strstr(file_text(path), ") T "))
        sched_yield();
    OK(kill_signal(child, SIGCONT));
    CHECK_EXIT(child, 0);
}

static void *look_at_own_directory(void *unused)
{
    snprintf(path, sizeof path, "/proc/self/task/%d", gettid());
    OK(chdir(path));
    CHECK_EQ(field(file_text("stat"), 1), gettid());
    CHECK_EQ(procfs_number("status", "Tgid"), getpid());
    CHECK_EQ(procfs_number("../../status", "Pid"), getpid());
    return NULL;
}

TEST(proc_task_has_a_directory_for_each_thread)
{
    look_at_own_directory(NULL);
    thread_join(thread_start(look_at_own_directory, NULL));
    while (access(path, F_OK) == 0)
        sched_yield();
    FAILS(access("/proc/self/task/1", F_OK), ENOENT);
}

TEST(proc_fd_names_and_reopens_descriptors)
{
    int ends[2];

    OK(dup2(file_create("file", 0), 50));
    CHECK_EQ(write(50, "text", 4), 4);
    CHECK_TEXT(strrchr(link_text("/proc/self/fd/50"), '/'), "/file");
    OK(unlink("file"));
    CHECK_TEXT(file_text("/proc/self/fd/50"), "text");
    CHECK_EQ(lseek(50, 0, SEEK_CUR), 4);
    OK(close(50));
    FAILS(open("/proc/self/fd/50", O_RDONLY), ENOENT);

    OK(pipe(ends));
    OK(dup2(ends[1], 50));
    CHECK_EQ(strncmp(link_text("/proc/self/fd/50"), "pipe:[", 6), 0);
    CHECK_EQ(write(OK(open("/proc/self/fd/50", O_WRONLY)), "x", 1), 1);
    CHECK_EQ(read(ends[0], text, sizeof text), 1);
}

TEST(proc_stat_counts_forks_and_idle_time)
{
    long forks = OK(procfs_number("/proc/stat", "processes"));
    int child = child_fork();

    if (child == 0)
        exit(0);
    CHECK_EXIT(child, 0);
    CHECK_THAT(procfs_number("/proc/stat", "processes"), >, forks);
    CHECK_THAT(field(file_text("/proc/loadavg"), 5), >=, child);
    CHECK_THAT(procfs_number("/proc/stat", "procs_running"), >=, 1);
    for (long idle = field(file_text("/proc/stat"), 5); field(file_text("/proc/stat"), 5) == idle;)
        nap();
    CHECK(strchr(file_text("/proc/uptime"), ' '));
}

TEST(proc_describes_the_machine)
{
    CHECK(strstr(file_text("/proc/cpuinfo"), ": sv39\n"));
    CHECK(strstr(file_text("/proc/mounts"), " /proc proc "));
    CHECK_TEXT(file_text("/proc/sys/vm/overcommit_memory"), "1\n");
    CHECK_THAT(field(file_text("/proc/sys/vm/min_free_kbytes"), 1), >, 0);
    CHECK_EQ(field(file_text("/proc/sys/vm/mmap_min_addr"), 1), PGSIZE);
    CHECK_THAT(field(file_text("/proc/sys/kernel/pid_max"), 1), >, getpid());
}

struct statx {
    uint32 mask, block_size;
    uint64 attributes;
    uint32 links, user, group;
    uint16 mode;
    uint64 number, size, blocks, attributes_mask;
    struct timespec accessed, born, changed, modified;
    uint32 node_major, node_minor, disk_major, disk_minor;
    uint64 spare[14];
};

TEST(statx_says_what_stat_does)
{
    test_needs_extra("linux");
    int fd = file_create("file", 3);
    struct linux_stat expected;
    struct statx seen;

    OK(fstatat(AT_FDCWD, "file", &expected, 0));
    OK(syscall(SYS_statx, fd, "", AT_EMPTY_PATH, STATX_BASIC_STATS, &seen));
    CHECK_EQ(seen.mask & STATX_BASIC_STATS, STATX_BASIC_STATS);
    CHECK_EQ(seen.mode, expected.st_mode);
    CHECK_EQ(seen.number, expected.st_ino);
    CHECK_EQ(seen.size, PAGES(3));
    CHECK_EQ(seen.links, 1);
    CHECK_EQ(seen.modified.tv_nsec, expected.st_mtim.tv_nsec);
    CHECK_EQ(seen.disk_major << 8 | seen.disk_minor, expected.st_dev);
    OK(syscall(SYS_statx, AT_FDCWD, "/dev/zero", 0, STATX_BASIC_STATS, &seen));
    CHECK(seen.node_major == 1 && seen.node_minor == 5);
    FAILS(syscall(SYS_statx, AT_FDCWD, "none", 0, 0, &seen), ENOENT);
    FAILS(syscall(SYS_statx, AT_FDCWD, "file", 0x6000, 0, &seen), EINVAL);
    FAILS(syscall(SYS_statx, AT_FDCWD, "file", 0, 1U << 31, &seen), EINVAL);
    FAILS(syscall(SYS_statx, AT_FDCWD, "file", 0, 0, NULL), EFAULT);
}

TEST(close_range_closes_or_marks_just_its_range)
{
    test_needs_extra("linux");
    for (int fd = 50; fd < 55; fd++)
        OK(dup2(0, fd));
    OK(syscall(SYS_close_range, 51, 52, 0));
    OK(syscall(SYS_close_range, 54, 60, CLOSE_RANGE_CLOEXEC));
    CHECK_EQ(fcntl(50, F_GETFD, 0), 0);
    FAILS(fcntl(51, F_GETFD, 0), EBADF);
    FAILS(fcntl(52, F_GETFD, 0), EBADF);
    CHECK_EQ(fcntl(53, F_GETFD, 0), 0);
    CHECK_EQ(fcntl(54, F_GETFD, 0), FD_CLOEXEC);
    OK(syscall(SYS_close_range, LIFELINE_FD + 1, ~0U, 0));
    FAILS(syscall(SYS_close_range, 2, 1, 0), EINVAL);
    FAILS(syscall(SYS_close_range, 50, 50, 1), EINVAL);
}

TEST(dev_full_reads_zeros_and_has_no_room)
{
    int fd = OK(open("/dev/full", O_RDWR));

    memset(text, 1, sizeof text);
    CHECK_EQ(read(fd, text, sizeof text), sizeof text);
    CHECK_BYTES(text, sizeof text, 0);
    FAILS(write(fd, "x", 1), ENOSPC);
}

HELPER(own_strings)
{
    int length = OK(read(OK(open("/proc/self/cmdline", O_RDONLY)), text, sizeof text));

    CHECK_EQ(memcmp(text + length - 18, "own_strings\0a b c", 18), 0);
    argv[0][0] = 'X';
    OK(read(OK(open("/proc/self/cmdline", O_RDONLY)), text, sizeof text));
    CHECK_TEXT(text + length - 6, "X b c");
    CHECK_TEXT(file_text("/proc/self/environ"), environ[0]);
    return 0;
}

TEST(proc_cmdline_shows_the_arguments_as_they_are_now)
{
    int child = child_fork();

    OK(setenv("NAME", "value", true));
    if (child == 0)
        helper_exec("own_strings", "a b c");
    CHECK_EXIT(child, 0);
}
