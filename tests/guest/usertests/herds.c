/* An event wakes those who can use it, and not all who wait. The tests count the waiters' sleeps.
 */
#include "harness/test.h"

#define SYS_flock 32
#define LOCK_EX   2
#define LOCK_UN   8

#define WAITERS 40
#define EVENTS  100

static int waiters[WAITERS];
static int ends[2];
static struct gate done;

static void waiters_start(void (*body)(void))
{
    test_needs_octavo("it counts sleeps");
    done = gate_create();
    for (int i = 0; i < WAITERS; i++)
        if ((waiters[i] = child_fork()) == 0)
            for (;;)
                body();
    nap();
}

/* A herd would sleep WAITERS times for each event. A waiter also sleeps a little as it starts. */
static void waiters_check_and_stop(int events)
{
    struct rusage usage;

    for (int i = 0; i < WAITERS; i++) {
        OK(kill(waiters[i]));
        CHECK_KILLED(waiters[i], SIGKILL);
    }
    OK(getrusage(RUSAGE_CHILDREN, &usage));
    CHECK_THAT(usage.ru_nvcsw, <, 5 * (events + WAITERS));
}

static void read_a_byte(void)
{
    CHECK_EQ(read(ends[0], &(char){0}, 1), 1);
    gate_open(done);
}

TEST(a_byte_in_a_pipe_wakes_one_reader)
{
    OK(pipe(ends));
    waiters_start(read_a_byte);
    for (int i = 0; i < EVENTS; i++) {
        CHECK_EQ(write(ends[1], "x", 1), 1);
        gate_pass(done);
        OK(usleep(100));
    }
    waiters_check_and_stop(EVENTS);
}

TEST(one_write_serves_as_many_readers_as_it_has_bytes)
{
    char bytes[WAITERS / 2] = {0};
    int served = 0;

    OK(pipe(ends));
    for (int i = 0; i < WAITERS; i++) {
        if (child_fork() == 0) {
            OK(close(ends[1]));
            exit(OK(read(ends[0], bytes, 1)));
        }
    }
    nap();
    CHECK_EQ(write(ends[1], bytes, sizeof(bytes)), sizeof(bytes));
    for (int status; served < WAITERS / 2; served++) {
        OK(waitpid(-1, &status, 0));
        CHECK_EQ(WEXITSTATUS(status), 1);
    }
    OK(close(ends[1]));
    for (int status; served < WAITERS; served++) {
        OK(waitpid(-1, &status, 0));
        CHECK_EQ(status, 0);
    }
}

static void full_pipe_create(void)
{
    OK(pipe(ends));
    OK(fcntl(ends[1], F_SETFL, O_NONBLOCK));
    while (write(ends[1], (char[256]){0}, 256) > 0)
        continue;
    OK(fcntl(ends[1], F_SETFL, 0));
}

static void write_a_byte(void)
{
    CHECK_EQ(write(ends[1], "x", 1), 1);
    gate_open(done);
}

TEST(room_for_a_byte_in_a_pipe_wakes_one_writer)
{
    full_pipe_create();
    waiters_start(write_a_byte);
    for (int i = 0; i < EVENTS; i++) {
        CHECK_EQ(read(ends[0], &(char){0}, 1), 1);
        gate_pass(done);
        OK(usleep(100));
    }
    waiters_check_and_stop(EVENTS);
}

static int writer_fork(size_t size)
{
    int child = child_fork();

    if (child == 0) {
        OK(close(ends[0]));
        signal(SIGPIPE, SIG_DFL);
        CHECK_EQ(write(ends[1], map_private(1), size), size);
        exit(0);
    }
    nap();
    return child;
}

TEST(small_write_passes_large_ones_and_closing_ends_them_all)
{
    test_needs_octavo("Linux frees a pipe's room by the page");
    full_pipe_create();

    int large[2] = {writer_fork(PGSIZE), writer_fork(PGSIZE)}, small = writer_fork(1);

    CHECK_EQ(read(ends[0], &(char){0}, 1), 1);
    CHECK_EXIT(small, 0);
    OK(close(ends[0]));
    CHECK_KILLED(large[0], SIGPIPE);
    CHECK_KILLED(large[1], SIGPIPE);
}

static void poll_for_room(void)
{
    OK(poll(&(struct pollfd){ends[1], POLLOUT, 0}, 1, -1));
}

TEST(change_to_a_pipe_wakes_no_poller_that_wants_something_else)
{
    full_pipe_create();
    waiters_start(poll_for_room);
    for (int i = 0; i < EVENTS; i++) {
        CHECK_EQ(read(ends[0], &(char){0}, 1), 1);
        OK(usleep(100));
    }
    waiters_check_and_stop(EVENTS);
}

static int locked_file(const char *path)
{
    int fd = OK(open(path, O_RDWR | O_CREAT));

    OK(syscall(SYS_flock, fd, LOCK_EX));
    return fd;
}

static void lock_and_keep(void)
{
    locked_file("wanted");
    gate_open(done);
    sleep_forever();
}

TEST(unlocking_a_file_wakes_no_waiter_of_another)
{
    test_needs_extra("linux");
    locked_file("wanted");
    waiters_start(lock_and_keep);
    for (int i = 0; i < EVENTS; i++) {
        OK(close(locked_file("other")));
        OK(usleep(100));
    }
    waiters_check_and_stop(EVENTS);
}

static void lock_for_a_moment(void)
{
    int fd = locked_file("wanted");

    OK(usleep(100));
    OK(close(fd));
    gate_open(done);
    sleep_forever();
}

TEST(unlocking_a_file_wakes_one_of_its_exclusive_waiters)
{
    test_needs_extra("linux");
    int fd = locked_file("wanted");

    waiters_start(lock_for_a_moment);
    OK(syscall(SYS_flock, fd, LOCK_UN));
    for (int i = 0; i < WAITERS; i++)
        gate_pass(done);
    waiters_check_and_stop(WAITERS);
}
