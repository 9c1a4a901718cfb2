/* Process groups, sessions, stopping and continuing, and waitid. */
#include "harness/test.h"

#define STOPPED_BY(signal) ((signal) << 8 | 0x7f)
#define CONTINUED          0xffff

#define P_ALL   0
#define P_PID   1
#define P_PGID  2
#define WEXITED 4
#define WNOWAIT 0x1000000

#define CLD_EXITED    1
#define CLD_KILLED    2
#define CLD_STOPPED   5
#define CLD_CONTINUED 6

/* A child that sleeps in this group; given 0, in one of its own. */
static int sleeper_in_group(int group)
{
    int child = child_fork();

    if (child == 0)
        sleep_forever();
    OK(syscall(SYS_setpgid, child, group));
    return child;
}

static int news_of(int pid, int options)
{
    int status;

    CHECK_EQ(OK(waitpid(pid, &status, options)), pid);
    return status;
}

static void stop(int pid)
{
    OK(kill_signal(pid, SIGSTOP));
    CHECK_EQ(news_of(pid, WUNTRACED), STOPPED_BY(SIGSTOP));
}

TEST(signal_to_a_group_reaches_only_its_members)
{
    test_needs_extra("linux");
    int leader = sleeper_in_group(0), member = sleeper_in_group(leader);
    int outsider = sleeper_in_group(0);

    CHECK_EQ(syscall(SYS_getpgid, member), leader);
    OK(kill_signal(-leader, SIGTERM));
    CHECK_KILLED(leader, SIGTERM);
    CHECK_KILLED(member, SIGTERM);
    FAILS(kill_signal(-leader, 0), ESRCH);
    OK(kill_signal(outsider, SIGUSR1));
    CHECK_KILLED(outsider, SIGUSR1);
}

TEST(signal_to_pid_zero_stays_in_the_senders_group)
{
    test_needs_extra("linux");
    int child = child_fork();

    if (child == 0) {
        OK(syscall(SYS_setpgid, 0, 0));
        kill_signal(0, SIGTERM);
        exit(0);
    }
    CHECK_KILLED(child, SIGTERM);
}

TEST(wait_for_a_group_passes_over_other_children)
{
    test_needs_extra("linux");
    int first = sleeper_in_group(0), second = sleeper_in_group(0);

    OK(kill_signal(first, SIGKILL));
    OK(syscall(SYS_waitid, P_PID, first, NULL, WEXITED | WNOWAIT, NULL));
    CHECK_EQ(waitpid(-second, NULL, WNOHANG), 0);
    FAILS(waitpid(0, NULL, WNOHANG), ECHILD);
    CHECK_EQ(waitpid(-first, NULL, 0), first);
    OK(kill_signal(second, SIGKILL));
    CHECK_KILLED(second, SIGKILL);
}

HELPER(stop_self)
{
    return raise(SIGSTOP);
}

TEST(setpgid_and_setsid_keep_to_their_rules)
{
    test_needs_extra("linux");
    int session = OK(syscall(SYS_getsid, 0)), child = child_fork();

    if (child == 0) {
        int old_group = OK(syscall(SYS_getpgid, 0));

        CHECK_EQ(syscall(SYS_getsid, 0), session);
        CHECK_EQ(syscall(SYS_setsid), getpid());
        CHECK_EQ(syscall(SYS_getpgid, 0), getpid());
        FAILS(syscall(SYS_setsid), EPERM);
        FAILS(syscall(SYS_setpgid, 0, old_group), EPERM);
        FAILS(open("/dev/tty", O_RDWR), ENXIO);
        exit(0);
    }
    CHECK_EXIT(child, 0);
    FAILS(syscall(SYS_getpgid, child), ESRCH);
    FAILS(syscall(SYS_setpgid, 0, child), EPERM);
    FAILS(syscall(SYS_setpgid, getppid(), 0), ESRCH);
    FAILS(syscall(SYS_setpgid, 0, -1), EINVAL);

    child = child_fork();
    if (child == 0)
        helper_exec("stop_self", NULL);
    CHECK_EQ(news_of(child, WUNTRACED), STOPPED_BY(SIGSTOP));
    FAILS(syscall(SYS_setpgid, child, 0), EACCES);
    OK(kill_signal(child, SIGCONT));
    CHECK_EXIT(child, 0);
}

static __attribute__((noreturn)) void *count_for_ever(void *counter)
{
    for (;;) {
        __atomic_fetch_add((long *)counter, 1, __ATOMIC_RELAXED);
        sched_yield();
    }
}

TEST(stop_holds_every_thread_until_sigcont)
{
    volatile long *counter = (long *)map_shared(1);
    int child = child_fork();

    if (child == 0) {
        thread_start(count_for_ever, (void *)counter);
        thread_start(count_for_ever, (void *)counter);
        sleep_forever();
    }
    for (int round = 0; round < 3; round++) {
        for (long before = *counter; *counter == before;)
            sched_yield();
        stop(child);

        long frozen = *counter;

        nap();
        CHECK_EQ(*counter, frozen);
        CHECK_EQ(waitpid(child, NULL, WUNTRACED | WCONTINUED | WNOHANG), 0);
        OK(kill_signal(child, SIGCONT));
        CHECK_EQ(news_of(child, WCONTINUED), CONTINUED);
    }
    stop(child);
    OK(kill_signal(child, SIGKILL));
    CHECK_KILLED(child, SIGKILL);
}

TEST(stopped_process_keeps_a_fatal_signal_for_later)
{
    test_needs_extra("linux");
    int child = sleeper_in_group(0);

    stop(child);
    OK(kill_signal(child, SIGTERM));
    nap();
    CHECK_EQ(waitpid(child, NULL, WNOHANG), 0);
    OK(kill_signal(child, SIGCONT));
    CHECK_KILLED(child, SIGTERM);
}

TEST(stop_does_not_end_a_read_a_poll_or_a_sleep)
{
    struct gate gate = gate_create();
    int child = child_fork();

    if (child == 0) {
        CHECK_EQ(poll(&(struct pollfd){.fd = gate.ends[0], .events = POLLIN}, 1, -1), 1);
        gate_pass(gate);
        CHECK_EQ(read(gate.ends[0], &(char){0}, 1), 1);
        OK(nanosleep(&(struct timespec){0, 300000000}, NULL));
        raise(SIGUSR1);
        sleep_forever();
    }
    for (int wait = 0; wait < 2; wait++) {
        nap();
        stop(child);
        OK(kill_signal(child, SIGCONT));
        gate_open(gate);
    }
    nap();
    OK(kill_signal(child, SIGSTOP));
    nap();
    OK(kill_signal(child, SIGCONT));
    CHECK_KILLED(child, SIGUSR1);
}

TEST(sigcont_and_stop_signals_cancel_each_other)
{
    sigset_t both = SIGNAL_BIT(SIGTSTP) | SIGNAL_BIT(SIGCONT), pending;

    OK(sigprocmask(SIG_BLOCK, &both, NULL));
    OK(raise(SIGTSTP));
    OK(raise(SIGCONT));
    OK(sigpending(&pending));
    CHECK_EQ(pending, SIGNAL_BIT(SIGCONT));
    OK(raise(SIGTSTP));
    OK(sigpending(&pending));
    CHECK_EQ(pending, SIGNAL_BIT(SIGTSTP));
}

TEST(sigtstp_stops_a_job_but_not_an_orphaned_group)
{
    test_needs_extra("linux");
    int job = sleeper_in_group(0);

    OK(kill_signal(job, SIGTSTP));
    CHECK_EQ(news_of(job, WUNTRACED), STOPPED_BY(SIGTSTP));
    OK(kill_signal(job, SIGKILL));
    CHECK_KILLED(job, SIGKILL);

    int orphan = child_fork();

    if (orphan == 0) {
        OK(syscall(SYS_setsid));
        exit(raise(SIGTSTP));
    }
    CHECK_EQ(news_of(orphan, WUNTRACED), 0);
}

TEST(stopped_job_is_hung_up_when_its_shell_ends)
{
    test_needs_extra("linux");
    int ends[2];

    OK(pipe(ends));

    int shell = child_fork();

    if (shell == 0) {
        stop(sleeper_in_group(0));
        exit(0);
    }
    OK(close(ends[1]));
    CHECK_EXIT(shell, 0);
    CHECK_EQ(read(ends[0], &(char){0}, 1), 0);
}

static volatile int last_child_code;

static void note_child(int number, siginfo_t *info, void *context)
{
    last_child_code = info->si_code;
}

TEST(sigchld_tells_of_a_stop_unless_nocldstop)
{
    test_needs_extra("linux");
    struct sigaction action = {.sa_sigaction = note_child, .sa_flags = SA_SIGINFO | SA_RESTART};
    int child = sleeper_in_group(0);

    action.sa_flags |= SA_NOCLDSTOP;
    OK(sigaction(SIGCHLD, &action, NULL));
    stop(child);
    OK(kill_signal(child, SIGCONT));
    nap();
    CHECK_EQ(last_child_code, 0);

    action.sa_flags &= ~SA_NOCLDSTOP;
    OK(sigaction(SIGCHLD, &action, NULL));
    stop(child);
    while (last_child_code != CLD_STOPPED)
        sched_yield();
    OK(kill_signal(child, SIGKILL));
    CHECK_KILLED(child, SIGKILL);
}

static void waitid_check(int kind, int id, int options, int code, int status)
{
    siginfo_t info;

    OK(syscall(SYS_waitid, kind, id, &info, options, NULL));
    CHECK_EQ(info.si_signo, SIGCHLD);
    CHECK_EQ(info.si_pid, id);
    CHECK_EQ(info.si_code, code);
    CHECK_EQ(info.si_status, status);
}

TEST(waitid_describes_each_change_of_a_child)
{
    test_needs_extra("linux");
    int child = sleeper_in_group(0);
    siginfo_t info = {.si_pid = -1};

    OK(syscall(SYS_waitid, P_ALL, 0, &info, WEXITED | WNOHANG, NULL));
    CHECK_EQ(info.si_pid, 0);
    FAILS(syscall(SYS_waitid, P_ALL, 0, &info, WNOHANG, NULL), EINVAL);
    OK(kill_signal(child, SIGSTOP));
    waitid_check(P_PID, child, WUNTRACED | WNOWAIT, CLD_STOPPED, SIGSTOP);
    waitid_check(P_PGID, child, WUNTRACED, CLD_STOPPED, SIGSTOP);
    OK(kill_signal(child, SIGCONT));
    waitid_check(P_PID, child, WCONTINUED, CLD_CONTINUED, SIGCONT);
    OK(kill_signal(child, SIGTERM));
    waitid_check(P_PID, child, WEXITED, CLD_KILLED, SIGTERM);

    child = child_fork();
    if (child == 0)
        exit(7);
    waitid_check(P_PID, child, WEXITED | WNOWAIT, CLD_EXITED, 7);
    CHECK_EXIT(child, 7);
    FAILS(syscall(SYS_waitid, P_ALL, 0, &info, WEXITED, NULL), ECHILD);
}
