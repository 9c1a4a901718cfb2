/* The limits that a process can change. */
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
    FAILS(setrlimit(RLIMIT_STACK, &(struct rlimit){2 * MIB, MIB}), EINVAL);
    FAILS(setrlimit(16, &(struct rlimit){1, 1}), EINVAL);
    FAILS(setrlimit(RLIMIT_NOFILE, &(struct rlimit){10, RLIM_INFINITY}), EPERM);
    FAILS(syscall(SYS_setrlimit, RLIMIT_NOFILE, NULL), EFAULT);
    FAILS(syscall(SYS_prlimit64, INT32_MAX, RLIMIT_NOFILE, NULL, NULL), ESRCH);
}

TEST(descriptor_limit_holds_for_every_way_to_get_one)
{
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
    test_needs_octavo("Linux does not hold root to it");
    limit_set(RLIMIT_NPROC, 1);
    FAILS(fork(), EAGAIN);
}
