/* The limits that a process can change, and the peaks of its use. */
#include "harness/test.h"

static void limit_set(int resource, uint64 soft)
{
    struct rlimit limit;

    OK(getrlimit(resource, &limit));
    limit.rlim_cur = soft;
    if (limit.rlim_max < soft)
        limit.rlim_max = soft;
    OK(setrlimit(resource, &limit));
}

HELPER(descriptor_limit)
{
    struct rlimit limit;

    return getrlimit(RLIMIT_NOFILE, &limit) < 0 ? 0 : limit.rlim_cur;
}

TEST(limits_pass_through_fork_and_exec_but_not_back)
{
    test_needs_extra("linux");
    struct rlimit limit;

    limit_set(RLIMIT_NOFILE, 50);

    int child = child_fork();

    if (child == 0)
        helper_exec("descriptor_limit", NULL);
    CHECK_EXIT(child, 50);

    child = child_fork();
    if (child == 0)
        sleep_forever();
    OK(syscall(SYS_prlimit64, child, RLIMIT_NOFILE, (&(struct rlimit){20, 30}), NULL));
    OK(syscall(SYS_prlimit64, child, RLIMIT_NOFILE, NULL, &limit));
    CHECK(limit.rlim_cur == 20 && limit.rlim_max == 30);
    OK(getrlimit(RLIMIT_NOFILE, &limit));
    CHECK_EQ(limit.rlim_cur, 50);
    OK(kill(child));
    CHECK_KILLED(child, SIGKILL);
}

TEST(impossible_limits_are_refused)
{
    test_needs_extra("linux");
    FAILS(setrlimit(RLIMIT_STACK, &(struct rlimit){2 * MIB, MIB}), EINVAL);
    FAILS(setrlimit(16, &(struct rlimit){1, 1}), EINVAL);
    FAILS(setrlimit(RLIMIT_NOFILE, &(struct rlimit){10, RLIM_INFINITY}), EPERM);
    FAILS(syscall(SYS_setrlimit, RLIMIT_NOFILE, NULL), EFAULT);
    FAILS(syscall(SYS_prlimit64, INT32_MAX, RLIMIT_NOFILE, NULL, NULL), ESRCH);
}

TEST(descriptor_limit_holds_for_every_way_to_get_one)
{
    test_needs_extra("linux");
    int last = 0;

    limit_set(RLIMIT_NOFILE, 10);
    for (int fd; (fd = dup(0)) >= 0;)
        last = fd;
    CHECK_EQ(errno, EMFILE);
    CHECK_EQ(last, 9);
    FAILS(open("/", O_RDONLY), EMFILE);
    FAILS(pipe((int[2]){0}), EMFILE);
    FAILS(dup3(0, 10, 0), EBADF);
    FAILS(fcntl(0, F_DUPFD, 10), EINVAL);
    OK(fcntl(LIFELINE_FD, F_GETFD, 0)); /* one that is already open stays so */
    limit_set(RLIMIT_NOFILE, 11);
    CHECK_EQ(dup(0), 10);
}

TEST(file_size_limit_shortens_a_write_and_then_signals)
{
    test_needs_extra("linux");
    int fd = file_create("file", 0), child = child_fork();

    if (child == 0) {
        limit_set(RLIMIT_FSIZE, 5);
        limit_set(RLIMIT_CORE, 0);
        signal(SIGXFSZ, SIG_IGN);
        CHECK_EQ(write(fd, "12345678", 8), 5);
        FAILS(write(fd, "6", 1), EFBIG);
        FAILS(write(OK(open("file", O_WRONLY | O_APPEND)), "6", 1), EFBIG);
        FAILS(ftruncate(fd, 6), EFBIG);
        FAILS(syscall(SYS_fallocate, fd, 0, 0, 6), EFBIG);
        signal(SIGXFSZ, SIG_DFL);
        write(fd, "6", 1);
        exit(0);
    }
    CHECK_KILLED(child, SIGXFSZ);
    CHECK_TEXT(file_text("file"), "12345");
}

SLOW_TEST(processor_time_limit_sends_sigxcpu)
{
    test_needs_extra("linux");
    int child = child_fork();

    if (child == 0) {
        limit_set(RLIMIT_CORE, 0);
        limit_set(RLIMIT_CPU, 1);
        for (;;)
            continue;
    }
    CHECK_KILLED(child, SIGXCPU);
}

TEST(task_limit_stops_fork)
{
    test_needs_extra("linux");
    test_needs_octavo("Linux does not hold root to it");
    limit_set(RLIMIT_NPROC, 1);
    FAILS(fork(), EAGAIN);
}

static long status_bytes(const char *key)
{
    return OK(procfs_number("/proc/self/status", key)) * KIB;
}

/* Uses about so many pages of stack. */
static __attribute__((noinline)) int dive(long pages)
{
    volatile char frame[PGSIZE];

    frame[0] = 0;
    return pages > 0 ? dive(pages - 1) + frame[0] : 0;
}

HELPER(dive)
{
    return dive(atoi(argv[0]));
}

/* Gives the wait status of a child that dives so deep under a limit, perhaps in a new program. */
static int dive_status(uint64 limit, const char *pages, bool with_exec)
{
    int child = child_fork();

    if (child == 0) {
        signal(SIGSEGV, SIG_DFL);
        limit_set(RLIMIT_CORE, 0);
        limit_set(RLIMIT_STACK, limit);
        if (with_exec)
            helper_exec("dive", pages);
        exit(dive(atoi(pages)));
    }
    return child_wait(child);
}

TEST(stack_limit_can_be_raised_and_lowered_with_or_without_exec)
{
    test_needs_extra("linux");
    for (int with_exec = 0; with_exec < 2; with_exec++) {
        test_context("with_exec %d", with_exec);
        CHECK_EQ(dive_status(12 * MIB, "2700", with_exec), 0);
        CHECK_EQ(dive_status(9 * MIB, "2700", with_exec), SIGSEGV);
        CHECK_EQ(dive_status(MIB, "200", with_exec), 0);
        CHECK_EQ(dive_status(MIB, "300", with_exec), SIGSEGV);
    }
}

HELPER(reach_far_down)
{
    char *far = (char *)__builtin_frame_address(0) - 3 * GIB;

    CHECK_EQ(read(OK(open("/dev/zero", O_RDONLY)), far, 1), 1);
    return 0;
}

TEST(unlimited_stack_has_gigabytes_of_room)
{
    test_needs_extra("linux");
    int child = child_fork();

    if (child == 0) {
        limit_set(RLIMIT_STACK, RLIM_INFINITY);
        helper_exec("reach_far_down", NULL);
    }
    CHECK_EXIT(child, 0);
}

TEST(address_space_limit_counts_every_kind_of_growth)
{
    test_needs_extra("linux");
    test_needs_extra("mremap");
    char *pages = map_private(16);

    limit_set(RLIMIT_AS, GIB);
    limit_set(RLIMIT_AS, status_bytes("VmSize") + PAGES(32));
    FAILS(mmap(NULL, PAGES(33), PROT_NONE, PRIVATE_ANONYMOUS, -1, 0), ENOMEM);
    FAILS(mremap(pages, PAGES(16), PAGES(49), MREMAP_MAYMOVE), ENOMEM);
    FAILS(sbrk(PAGES(34)), ENOMEM);

    char *rest = map_shared(32);

    OK(mmap(rest, PAGES(32), PROT_RW, PRIVATE_ANONYMOUS | MAP_FIXED, -1, 0));
    FAILS(mmap(NULL, PGSIZE, PROT_NONE, PRIVATE_ANONYMOUS, -1, 0), ENOMEM);
    OK(munmap(rest, PGSIZE));
    map_private(1);
}

TEST(data_limit_counts_only_private_writable_memory)
{
    test_needs_extra("linux");
    limit_set(RLIMIT_DATA, status_bytes("VmData") + PAGES(32));
    FAILS(mmap(NULL, PAGES(33), PROT_RW, PRIVATE_ANONYMOUS, -1, 0), ENOMEM);
    FAILS(sbrk(PAGES(34)), ENOMEM);
    map_shared(100);

    char *reserved = OK(mmap(NULL, PAGES(100), PROT_NONE, PRIVATE_ANONYMOUS, -1, 0));

    FAILS(mprotect(reserved, PAGES(33), PROT_RW), ENOMEM);
    OK(mprotect(reserved, PAGES(32), PROT_RW));
}

TEST(locked_memory_limit_holds_for_each_way_to_lock)
{
    test_needs_extra("linux");
    test_needs_extra("mremap");
    char *pages = map_private(8);

    test_needs_octavo("Linux does not hold root to it");
    limit_set(RLIMIT_MEMLOCK, PAGES(4));
    FAILS(mlock(pages, PAGES(5)), ENOMEM);
    OK(mlock(pages, PAGES(3)));
    OK(mlock(pages, PAGES(4)));
    FAILS(mmap(NULL, PGSIZE, PROT_RW, PRIVATE_ANONYMOUS | MAP_LOCKED, -1, 0), EAGAIN);
    FAILS(mremap(pages, PAGES(4), PAGES(5), MREMAP_MAYMOVE), EAGAIN);
    FAILS(syscall(SYS_mlockall, 1), ENOMEM);
    limit_set(RLIMIT_MEMLOCK, 0);
    FAILS(mlock(pages, PGSIZE), EPERM);
}

#define PEAK_SLACK (600 * KIB) /* neither kernel counts every page at once */

TEST(a_child_does_not_start_with_what_its_parent_has_given_back)
{
    test_needs_extra("linux");
    struct rusage usage;
    int status;

    for (int round = 0; round < 2; round++)
        OK(munmap(map_filled(1024), 4 * MIB));

    long resident = status_bytes("VmRSS");
    int child = child_fork();

    if (child == 0)
        exit(0);
    CHECK_EQ(wait4(child, &status, 0, &usage), child);
    CHECK_THAT(usage.ru_maxrss * KIB, <=, resident + MIB);
}

TEST(peaks_outlast_an_unmapping_and_reach_the_parent)
{
    test_needs_extra("linux");
    struct rusage usage;
    int child = child_fork(), status;

    if (child == 0) {
        long size = status_bytes("VmSize"), resident = status_bytes("VmRSS");

        OK(munmap(map_filled(1024), 4 * MIB));
        CHECK_THAT(status_bytes("VmPeak"), >=, size + 4 * MIB);
        CHECK_THAT(status_bytes("VmHWM"), >=, 4 * MIB - PEAK_SLACK);
        CHECK_THAT(status_bytes("VmRSS"), <, resident + MIB);

        /* Memory that is only read is the zero page, which does not count. */
        CHECK_ZEROS(map_private(4096), 4096);
        OK(munmap(map_filled(256), MIB));
        OK(getrusage(RUSAGE_SELF, &usage));
        CHECK_THAT(usage.ru_maxrss * KIB, >=, 4 * MIB - PEAK_SLACK);
        CHECK_THAT(usage.ru_maxrss * KIB, <=, resident + 5 * MIB);
        exit(0);
    }
    CHECK_EQ(wait4(child, &status, 0, &usage), child);
    CHECK_EQ(status, 0);
    CHECK_THAT(usage.ru_maxrss * KIB, >=, 4 * MIB - PEAK_SLACK);
    OK(getrusage(RUSAGE_CHILDREN, &usage));
    CHECK_THAT(usage.ru_maxrss * KIB, >=, 4 * MIB - PEAK_SLACK);
}
