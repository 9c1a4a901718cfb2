/* One program's loop must not keep the others from running. These tests fail by not ending. */
#include "harness/test.h"

#define SYS_setitimer 103

TEST(fsync_loop_does_not_starve_other_file_calls)
{
    struct gate started = gate_create();
    int fd = file_create("file", 1), child = child_fork();

    if (child == 0) {
        gate_open(started);
        for (;;)
            OK(fsync(fd));
    }
    gate_pass(started);
    for (int i = 0; i < 200; i++) {
        OK(usleep(1000)); /* the child gets the lock again */
        CHECK_EQ(file_size(fd), PGSIZE);
    }
    OK(kill(child));
    CHECK_KILLED(child, SIGKILL);
}

TEST(many_fast_alarms_leave_time_for_other_work)
{
    test_needs_extra("linux");
    const struct timeval every_microsecond[2] = {{0, 1}, {0, 1}};
    sigset_t alarm = SIGNAL_BIT(SIGALRM);
    struct gate start = gate_create(), armed = gate_create();
    int children[300];

    OK(sigprocmask(SIG_BLOCK, &alarm, NULL));
    for (size_t i = 0; i < LENGTH(children); i++) {
        if ((children[i] = child_fork()) == 0) {
            gate_pass(start);
            OK(syscall(SYS_setitimer, 0, every_microsecond, NULL));
            gate_open(armed);
            sleep_forever();
        }
    }
    for (size_t i = 0; i < LENGTH(children); i++) {
        gate_open(start);
        gate_pass(armed);
    }
    for (size_t i = 0; i < LENGTH(children); i++)
        OK(kill(children[i]));
    for (size_t i = 0; i < LENGTH(children); i++)
        CHECK_KILLED(children[i], SIGKILL);
}

TEST(poll_times_out_on_a_file_that_keeps_changing)
{
    struct gate busy = gate_create();
    struct pollfd entries[256];
    int child = child_fork();

    if (child == 0) {
        for (;;) {
            gate_open(busy);
            gate_pass(busy);
        }
    }
    for (size_t i = 0; i < LENGTH(entries); i++)
        entries[i] = (struct pollfd){busy.ends[0], POLLOUT, 0};
    CHECK_EQ(poll(entries, LENGTH(entries), 50), 0);
    OK(kill(child));
    CHECK_KILLED(child, SIGKILL);
}
