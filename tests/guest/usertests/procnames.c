/* /proc as a file system: its names, links, offsets and errors. */
#include "harness/test.h"

static char text[16 * PGSIZE], other[sizeof text];

static const char *pid_path(int pid, const char *name)
{
    static char path[64];

    snprintf(path, sizeof path, "/proc/%d/%s", pid, name);
    return path;
}

/* Reads a whole file, `step` bytes at a time. */
static void read_in_steps(const char *path, char *buffer, int step)
{
    int fd = OK(open(path, O_RDONLY)), length = 0;

    for (int got; (got = OK(read(fd, buffer + length, step))) > 0; length += got)
        CHECK_THAT(length + got + step, <, sizeof text);
    buffer[length] = '\0';
    OK(close(fd));
}

static int times_listed(const char *directory, const char *name)
{
    int fd = OK(open(directory, O_RDONLY | O_DIRECTORY)), times = 0;
    uint64 buffer[8]; /* small, so that the listing is resumed many times */

    for (long size; (size = OK(getdents64(fd, buffer, sizeof buffer))) > 0;) {
        for (long at = 0; at < size;) {
            struct linux_dirent64 *entry = (void *)((char *)buffer + at);

            times += strcmp(entry->d_name, name) == 0;
            at += entry->d_reclen;
        }
    }
    OK(close(fd));
    return times;
}

TEST(proc_lists_a_process_until_it_is_waited_for)
{
    char name[16];
    int child = child_fork();

    if (child == 0)
        exit(0);
    snprintf(name, sizeof name, "%d", child);
    while (!strstr(file_text(pid_path(child, "status")), "State:\tZ"))
        sched_yield();

    int status = OK(open(pid_path(child, "status"), O_RDONLY));

    CHECK_EQ(times_listed("/proc", name), 1);
    CHECK_TEXT(file_text(pid_path(child, "maps")), "");
    FAILS(readlink(pid_path(child, "exe"), text, sizeof text), ENOENT);
    CHECK_EXIT(child, 0);
    CHECK_EQ(times_listed("/proc", name), 0);
    FAILS(read(status, text, 1), ESRCH);
    FAILS(open(pid_path(child, "status"), O_RDONLY), ENOENT);
}

TEST(proc_paths_lead_in_and_out)
{
    OK(chdir("/proc/self"));
    snprintf(other, sizeof other, "/proc/%d", getpid());
    CHECK_TEXT(getcwd(text, sizeof text), other);
    CHECK_EQ(procfs_number("status", "Pid"), getpid());
    CHECK_EQ(times_listed(".", "maps"), 1);
    OK(chdir("../sys/vm/../../.."));
    CHECK_TEXT(getcwd(text, sizeof text), "/");

    FAILS(open("/proc/01", O_RDONLY), ENOENT);
    FAILS(open("/proc/1x", O_RDONLY), ENOENT);
    FAILS(open("/proc/4294967297", O_RDONLY), ENOENT);
    FAILS(open("/proc/PID", O_RDONLY), ENOENT);
    FAILS(open("/proc/meminfo/x", O_RDONLY), ENOTDIR);
}

TEST(proc_text_is_the_same_however_it_is_read)
{
    char *pages = map_private(400);

    for (int i = 0; i < 400; i += 2)
        OK(mprotect(pages + i * PGSIZE, PGSIZE, PROT_READ));
    read_in_steps("/proc/self/maps", text, PGSIZE);
    read_in_steps("/proc/self/maps", other, 7);
    CHECK_TEXT(other, text);

    int fd = OK(open("/proc/self/maps", O_RDONLY));

    for (int offset = 9000; offset >= 0; offset -= 3000) {
        CHECK_EQ(pread(fd, other, 100, offset), 100);
        CHECK_EQ(memcmp(other, text + offset, 100), 0);
    }
    CHECK_EQ(pread(fd, other, 100, sizeof text), 0);
    FAILS(read(fd, map_gap(1), 1), EFAULT);
}

TEST(proc_maps_escapes_a_newline_in_a_name)
{
    map_file(file_create("two\nlines", 1), 1, MAP_SHARED);
    read_in_steps("/proc/self/maps", text, PGSIZE);
    CHECK(strstr(text, "/two\\012lines\n"));
}

TEST(proc_pagemap_is_read_in_whole_entries)
{
    int fd = OK(open("/proc/self/pagemap", O_RDONLY));

    FAILS(pread(fd, text, 7, 0), EINVAL);
    FAILS(pread(fd, text, 8, 4), EINVAL);
    CHECK_EQ(pread(fd, text, 8, 1L << 60), 0);
}

TEST(proc_clear_refs_starts_a_working_set)
{
    test_needs_extra("tables");
    char *pages = (char *)(40 * GIB); /* where it merges with no other region */

    test_needs_octavo("Linux need not fence when it clears A bits");
    pages_fill(OK(mmap(pages, PAGES(20), PROT_RW, PRIVATE_ANONYMOUS | MAP_FIXED, -1, 0)), 20, 1);
    CHECK(procfs_write("/proc/self/clear_refs", "2"));
    CHECK_PAGES(pages, 3, 1);
    CHECK(procfs_write("/proc/self/clear_refs", "3"));
    CHECK_EQ(smaps_sum(pages, PAGES(20), "Referenced"), PAGES(3));
}

TEST(proc_pagetable_shows_the_way_to_a_page)
{
    test_needs_extra("tables");
    char *page = (char *)(40 * GIB + 3 * HUGE_SIZE + PAGES(5)), expected[64], *line;
    struct procfs_reader reader;

    test_needs_octavo("this file is Octavo's");
    pages_fill(OK(mmap(page, PGSIZE, PROT_RW, PRIVATE_ANONYMOUS | MAP_FIXED, -1, 0)), 1, 1);
    CHECK(procfs_open(&reader, "/proc/self/pagetable"));
    do
        CHECK(line = procfs_line(&reader));
    while (!strstr(line, "2      40  0a00000000  "));
    CHECK(strstr(procfs_line(&reader), "  1     3  0a00600000  "));
    snprintf(expected, sizeof expected, "    0   5  0a00605000  %5lx  da-u-wrv", frame_at(page));
    CHECK_TEXT(procfs_line(&reader), expected);
}

TEST(proc_controls_refuse_other_values)
{
    test_needs_extra("compaction");
    test_needs_extra("huge");
    test_needs_extra("inject");
    test_needs_extra("trace");
    static const char *const paths[] = {"/proc/sys/vm/drop_caches", "/proc/sys/vm/compact_memory",
                                        "/proc/sys/vm/hugepages",   "/proc/mmtrace",
                                        "/proc/self/fail-nth",      "/proc/self/clear_refs"};
    static const char *const values[] = {
        "\n", "-1", "1x", "4294967297", "alway", "1111111111111111111111111111111111111111"};

    test_needs_octavo("these controls are Octavo's");
    for (size_t i = 0; i < sizeof paths / sizeof *paths; i++) {
        int fd = OK(open(paths[i], O_WRONLY));

        for (size_t j = 0; j < sizeof values / sizeof *values; j++) {
            test_context("writing %s to %s", values[j], paths[i]);
            FAILS(write(fd, values[j], strlen(values[j])), EINVAL);
        }
        FAILS(write(fd, map_gap(1), 1), EFAULT);
    }
    FAILS(open("/proc/meminfo", O_WRONLY), EACCES);
    FAILS(open("/proc/sys/vm/drop_caches", O_RDONLY), EACCES);
    FAILS(open("/proc/1/fail-nth", O_WRONLY), ENOENT);
}
