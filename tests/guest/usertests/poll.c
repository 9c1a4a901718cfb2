/* Pipes that must not block, and waiting for several files at once. */
#include "harness/test.h"

#define SYS_pselect6  72
#define FIONREAD      0x541b
#define PIPE_BUF      4096
#define PIPE_CAPACITY 65536

static char block[PIPE_CAPACITY + PIPE_BUF];

static int events_now(int fd, short wanted)
{
    struct pollfd entry = {fd, wanted, -1};

    OK(poll(&entry, 1, 0));
    return entry.revents;
}

static void ignore(int number __attribute__((unused)))
{
}

TEST(nonblocking_pipe_takes_what_fits)
{
    int ends[2], waiting;

    OK(pipe2(ends, O_NONBLOCK));
    FAILS(read(ends[0], block, 1), EAGAIN);
    CHECK_EQ(write(ends[1], block, sizeof block), PIPE_CAPACITY);
    FAILS(write(ends[1], block, 1), EAGAIN);
    OK(ioctl(ends[0], FIONREAD, &waiting));
    CHECK_EQ(waiting, PIPE_CAPACITY);

    CHECK_EQ(read(ends[0], block, 100), 100);
    FAILS(write(ends[1], block, 101), EAGAIN); /* a small write is all or nothing */
    CHECK_EQ(read(ends[0], block, sizeof block), PIPE_CAPACITY - 100);
    OK(close(ends[1]));
    CHECK_EQ(read(ends[0], block, 1), 0);
}

TEST(pipe_ring_wraps_without_losing_order)
{
    int ends[2];
    uint written = 0, seen = 0;

    OK(pipe2(ends, O_NONBLOCK));
    for (int round = 0; round < 100; round++) {
        int size = 3001 + round;

        for (int i = 0; i < size; i++)
            block[i] = (char)(written++ % 251);
        CHECK_EQ(write(ends[1], block, size), size);
        CHECK_EQ(read(ends[0], block, 2900), 2900); /* never all, or the ring would start again */
        for (int i = 0; i < 2900; i++)
            CHECK_EQ((uchar)block[i], seen++ % 251);
    }
}

TEST(small_pipe_writes_are_never_mixed)
{
    enum {
        WRITERS = 4,
        RECORDS = 100,
        SIZE = PIPE_BUF - 7
    };
    int ends[2], writers[WRITERS];

    OK(pipe(ends));
    for (int i = 0; i < WRITERS; i++) {
        if ((writers[i] = child_fork()) == 0) {
            memset(block, 'a' + i, SIZE);
            for (int record = 0; record < RECORDS; record++)
                CHECK_EQ(write(ends[1], block, SIZE), SIZE);
            exit(0);
        }
    }
    for (int record = 0; record < WRITERS * RECORDS; record++) {
        for (int have = 0; have < SIZE;)
            have += OK(read(ends[0], block + have, SIZE - have < 999 ? SIZE - have : 999));
        CHECK_BYTES(block, SIZE, block[0]);
    }
    for (int i = 0; i < WRITERS; i++)
        CHECK_EXIT(writers[i], 0);
}

TEST(pipe_keeps_its_bytes_when_a_copy_fails)
{
    int ends[2];

    OK(pipe(ends));
    CHECK_EQ(write(ends[1], "abc", 4), 4);
    FAILS(read(ends[0], map_gap(1), 4), EFAULT);
    FAILS(write(ends[1], map_gap(1), 4), EFAULT);
    CHECK_EQ(read(ends[0], block, 100), 4);
    CHECK_TEXT(block, "abc");
}

TEST(failed_pipe2_leaves_no_descriptor)
{
    int ends[2], lowest = OK(dup(0));

    OK(close(lowest));
    FAILS(pipe2(ends, O_APPEND), EINVAL);
    FAILS(pipe2((int *)map_gap(1), 0), EFAULT);
    OK(pipe2(ends, O_CLOEXEC));
    CHECK_EQ(ends[0], lowest);
    CHECK_EQ(fcntl(ends[1], F_GETFD), FD_CLOEXEC);
}

TEST(poll_reports_the_state_of_both_ends)
{
    int ends[2];

    OK(pipe(ends));
    CHECK_EQ(events_now(ends[0], POLLIN), 0);
    CHECK_EQ(events_now(ends[1], POLLOUT), POLLOUT);
    CHECK_EQ(write(ends[1], block, PIPE_CAPACITY), PIPE_CAPACITY);
    CHECK_EQ(events_now(ends[1], POLLOUT), 0);
    OK(close(ends[1]));
    CHECK_EQ(events_now(ends[0], POLLIN), POLLIN | POLLHUP);
    CHECK_EQ(events_now(ends[1], POLLIN), POLLNVAL);
    CHECK_EQ(events_now(-1, POLLIN), 0);

    OK(pipe(ends));
    OK(close(ends[0]));
    CHECK_EQ(events_now(ends[1], 0), POLLERR);
    CHECK_EQ(events_now(file_create("file", 1), POLLIN | POLLOUT), POLLIN | POLLOUT);
}

TEST(poll_wakes_for_whichever_pipe_is_written)
{
    struct gate gates[2] = {gate_create(), gate_create()}, answered = gate_create();
    struct pollfd entries[2] = {{gates[0].ends[0], POLLIN, 0}, {gates[1].ends[0], POLLIN, 0}};
    int child = child_fork();

    for (int round = 0; round < 500; round++) {
        int which = round % 3 % 2;

        if (child == 0) {
            gate_open(gates[which]);
            gate_pass(answered);
        } else {
            CHECK_EQ(poll(entries, 2, -1), 1);
            CHECK_EQ(entries[which].revents, POLLIN);
            gate_pass(gates[which]);
            gate_open(answered);
        }
    }
    if (child == 0)
        exit(0);
    CHECK_EXIT(child, 0);
}

TEST(ppoll_uses_up_its_timeout_and_checks_its_arguments)
{
    struct pollfd entry = {gate_create().ends[0], POLLIN, 0};
    struct timespec timeout = {0, 20000000}, malformed = {0, 1000000000};
    sigset_t none = 0;

    CHECK_EQ(syscall(SYS_ppoll, &entry, 1, &timeout, 0, 0), 0);
    CHECK_EQ(timeout.tv_nsec, 0);
    FAILS(syscall(SYS_ppoll, &entry, 1, &malformed, 0, 0), EINVAL);
    FAILS(syscall(SYS_ppoll, &entry, 1, &timeout, &none, 4), EINVAL);
    FAILS(syscall(SYS_ppoll, &entry, 1 << 30, &timeout, 0, 0), EINVAL);
    FAILS(syscall(SYS_ppoll, map_gap(1), 1, &timeout, 0, 0), EFAULT);
}

TEST(ppoll_unblocks_signals_only_while_it_waits)
{
    sigset_t none = 0, mask = SIGNAL_BIT(SIGUSR1);

    signal(SIGUSR1, ignore); /* with SA_RESTART, which ppoll does not honour */
    OK(sigprocmask(SIG_SETMASK, &mask, NULL));
    OK(raise(SIGUSR1));
    FAILS(syscall(SYS_ppoll, 0, 0, 0, &none, sizeof none), EINTR);
    OK(sigprocmask(SIG_SETMASK, &none, &mask));
    CHECK_EQ(mask, SIGNAL_BIT(SIGUSR1));
}

TEST(pselect_leaves_only_what_is_ready)
{
    test_needs_extra("linux");
    struct gate full = gate_create(), empty = gate_create();
    uint64 reads = 1UL << full.ends[0] | 1UL << empty.ends[0], writes = 1UL << empty.ends[1];
    uint64 exceptions = reads;
    struct timespec now = {0, 0};

    gate_open(full);
    CHECK_EQ(syscall(SYS_pselect6, 64, &reads, &writes, &exceptions, 0, 0), 2);
    CHECK_EQ(reads, 1UL << full.ends[0]);
    CHECK_EQ(writes, 1UL << empty.ends[1]);
    CHECK_EQ(exceptions, 0);

    reads = 1UL << empty.ends[0];
    CHECK_EQ(syscall(SYS_pselect6, 64, &reads, 0, 0, &now, 0), 0);
    CHECK_EQ(reads, 0);
    reads = 1UL << 60;
    FAILS(syscall(SYS_pselect6, 64, &reads, 0, 0, &now, 0), EBADF);
    FAILS(syscall(SYS_pselect6, -1, 0, 0, 0, &now, 0), EINVAL);
}

TEST(unread_pipes_take_a_bounded_share_of_memory)
{
    enum {
        HOLDERS = 5,
        PIPES = 100
    };
    long *held = (long *)map_shared(1);
    struct gate filled = gate_create();
    int holders[HOLDERS], ends[2];

    test_needs_octavo("Linux does not limit root's pipes");
    for (int i = 0; i < HOLDERS; i++) {
        if ((holders[i] = child_fork()) == 0) {
            for (int made = 0; made < PIPES; made++) {
                OK(pipe2(ends, O_NONBLOCK));
                *held += OK(write(ends[1], block, PIPE_CAPACITY)) - PIPE_BUF;
            }
            gate_open(filled);
            sleep_forever();
        }
        gate_pass(filled);
    }
    CHECK_THAT(*held, <=, meminfo("MemTotal") / 8);
    for (int i = 0; i < HOLDERS; i++) {
        OK(kill(holders[i]));
        CHECK_KILLED(holders[i], SIGKILL);
    }
    OK(pipe2(ends, O_NONBLOCK));
    CHECK_EQ(write(ends[1], block, sizeof block), PIPE_CAPACITY);
}
