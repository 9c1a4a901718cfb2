/* Advisory locks on files: fcntl's records, and flock. */
#include "harness/test.h"

#define SYS_flock 32

enum {
    F_GETLK = 5,
    F_SETLK,
    F_SETLKW,
    F_OFD_SETLK = 37
};

enum {
    F_RDLCK,
    F_WRLCK,
    F_UNLCK
};

enum {
    LOCK_SH = 1,
    LOCK_EX = 2,
    LOCK_NB = 4,
    LOCK_UN = 8
};

struct flock {
    short type, whence;
    off_t start, length;
    int pid;
};

static int lock(int fd, int command, short type, off_t start, off_t length)
{
    return fcntl(fd, command, &(struct flock){type, SEEK_SET, start, length, 0});
}

/* Checks what another process finds in the way of writing the byte at `offset`. */
static void expect_lock(int fd, off_t offset, short type, off_t start, off_t length)
{
    int child = child_fork();

    if (child == 0) {
        struct flock found = {F_WRLCK, SEEK_SET, offset, 1, 0};

        test_context("the byte at %ld", offset);
        OK(fcntl(fd, F_GETLK, &found));
        CHECK_EQ(found.type, type);
        CHECK_EQ(found.start, start);
        CHECK_EQ(found.length, length);
        CHECK_EQ(found.pid, type == F_UNLCK ? 0 : getppid());
        exit(0);
    }
    CHECK_EXIT(child, 0);
}

TEST(record_locks_split_and_merge)
{
    test_needs_extra("linux");
    int fd = file_create("file", 0);

    OK(lock(fd, F_SETLK, F_WRLCK, 10, 90));
    OK(lock(fd, F_SETLK, F_RDLCK, 40, 10));
    OK(lock(fd, F_SETLK, F_UNLCK, 70, -10));
    expect_lock(fd, 39, F_WRLCK, 10, 30);
    expect_lock(fd, 40, F_RDLCK, 40, 10);
    expect_lock(fd, 50, F_WRLCK, 50, 10);
    expect_lock(fd, 69, F_UNLCK, 69, 1);
    expect_lock(fd, 70, F_WRLCK, 70, 30);
    OK(lock(fd, F_SETLK, F_WRLCK, 40, 30));
    OK(lock(fd, F_SETLK, F_WRLCK, 100, 0));
    expect_lock(fd, GIB, F_WRLCK, 10, 0);

    FAILS(lock(fd, F_SETLK, 7, 0, 0), EINVAL);
    FAILS(lock(fd, F_SETLK, F_WRLCK, 5, -6), EINVAL);
    FAILS(lock(fd, F_SETLK, F_WRLCK, __LONG_MAX__, 2), EOVERFLOW);
    FAILS(fcntl(fd, F_SETLK, NULL), EFAULT);
    int reader = OK(open("file", O_RDONLY));
    FAILS(lock(reader, F_SETLK, F_WRLCK, 0, 0), EBADF);
    OK(close(reader));
    expect_lock(fd, 10, F_UNLCK, 10, 1);
}

TEST(record_locks_exclude_other_processes_until_exit)
{
    test_needs_extra("linux");
    int fd = file_create("file", 0);
    struct gate locked = gate_create();
    int child = child_fork();

    if (child == 0) {
        OK(lock(fd, F_SETLK, F_RDLCK, 0, 10));
        gate_open(locked);
        sleep_forever();
    }
    gate_pass(locked);
    OK(lock(fd, F_SETLK, F_RDLCK, 5, 10));
    FAILS(lock(fd, F_SETLK, F_WRLCK, 9, 1), EAGAIN);
    OK(lock(fd, F_SETLK, F_WRLCK, 10, 1));

    int waiter = child_fork();
    if (waiter == 0)
        exit(lock(fd, F_SETLKW, F_WRLCK, 0, 1));
    int killed_waiter = child_fork();
    if (killed_waiter == 0)
        exit(lock(fd, F_SETLKW, F_WRLCK, 10, 1));
    nap();
    OK(kill(killed_waiter));
    CHECK_KILLED(killed_waiter, SIGKILL);
    CHECK_EQ(waitpid(waiter, NULL, WNOHANG), 0);
    OK(kill(child));
    CHECK_KILLED(child, SIGKILL);
    CHECK_EXIT(waiter, 0);
}

TEST(record_locks_keep_a_shared_counter_exact)
{
    test_needs_extra("linux");
    enum {
        WORKERS = 4,
        ROUNDS = 100
    };
    int fd = file_create("file", 0), children[WORKERS], count = 0;

    for (int i = 0; i < WORKERS; i++) {
        if ((children[i] = child_fork()) != 0)
            continue;
        for (int n = 0; n < ROUNDS; n++) {
            OK(lock(fd, F_SETLKW, F_WRLCK, 0, sizeof count));
            OK(pread(fd, &count, sizeof count, 0));
            sched_yield();
            OK(pwrite(fd, &(int){count + 1}, sizeof count, 0));
            OK(lock(fd, F_SETLK, F_UNLCK, 0, 0));
        }
        exit(0);
    }
    for (int i = 0; i < WORKERS; i++)
        CHECK_EXIT(children[i], 0);
    OK(pread(fd, &count, sizeof count, 0));
    CHECK_EQ(count, WORKERS * ROUNDS);
}

TEST(open_file_locks_last_until_the_last_duplicate_closes)
{
    test_needs_extra("linux");
    int first = file_create("file", 0), second = OK(open("file", O_RDWR)), copy = OK(dup(first));

    OK(syscall(SYS_flock, first, LOCK_SH));
    OK(syscall(SYS_flock, second, LOCK_SH));
    OK(syscall(SYS_flock, second, LOCK_UN));
    OK(syscall(SYS_flock, first, LOCK_EX));
    OK(lock(second, F_OFD_SETLK, F_WRLCK, 1, 0));
    OK(lock(first, F_OFD_SETLK, F_WRLCK, 0, 1));
    OK(close(first));
    FAILS(syscall(SYS_flock, second, LOCK_SH | LOCK_NB), EAGAIN);
    FAILS(lock(second, F_OFD_SETLK, F_RDLCK, 0, 1), EAGAIN);
    OK(close(copy));
    OK(syscall(SYS_flock, second, LOCK_EX | LOCK_NB));
    OK(lock(second, F_OFD_SETLK, F_WRLCK, 0, 1));
    FAILS(syscall(SYS_flock, second, LOCK_SH | LOCK_EX), EINVAL);
}

TEST(too_many_locks_give_enolck)
{
    test_needs_extra("linux");
    enum {
        MAX_LOCKS = 4096
    };
    int fd = file_create("file", 0);

    test_needs_octavo("Linux has no such limit");
    for (int i = 0; i < MAX_LOCKS; i++)
        OK(lock(fd, F_SETLK, F_WRLCK, 4 * i, 3));
    FAILS(lock(fd, F_SETLK, F_WRLCK, GIB, 1), ENOLCK);
    FAILS(lock(fd, F_SETLK, F_UNLCK, 1, 1), ENOLCK);
    OK(lock(fd, F_SETLK, F_UNLCK, 0, 3));
    OK(lock(fd, F_SETLK, F_WRLCK, GIB, 1));
}
