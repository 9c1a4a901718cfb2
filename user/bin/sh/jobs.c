/*
 * The shell's children. There is no job control: all stay in one process group, which gets Ctrl-C.
 * So a job in the background ignores it, and is kept from reading the terminal.
 */
#include "sh.h"

#define ENDED_MAX 64

/* The latest background jobs to end, for `wait PID`. */
static struct {
    int pid, status;
} ended[ENDED_MAX];
static unsigned ended_count;

static void background_detach(void)
{
    signal(SIGINT, SIG_IGN);
    signal(SIGQUIT, SIG_IGN);
    close(0);
    open("/dev/null", O_RDONLY);
}

/* Forks. SIGINT waits meanwhile, or the child might take it with the shell's handler and live. */
int child_start(bool background)
{
    sigset_t interrupt = SIGNAL_BIT(SIGINT), old;

    sigprocmask(SIG_BLOCK, &interrupt, &old);

    int pid = fork();
    if (pid < 0)
        warn("cannot start a process");
    if (pid == 0) {
        if (shell.interactive) {
            signal(SIGINT, SIG_DFL);
            signal(SIGQUIT, SIG_DFL);
        }
        if (background)
            background_detach();
        if (shell.interrupted)
            raise(SIGINT);
        shell.interactive = false;
    }
    sigprocmask(SIG_SETMASK, &old, NULL);
    return pid;
}

/* Returns the child's status. Reports a death by a signal, unless it is an everyday one. */
int child_wait(int pid, const char *name)
{
    int status;

    while (waitpid(pid, &status, 0) < 0)
        if (errno != EINTR)
            return STATUS_NOT_FOUND;

    int number = WTERMSIG(status);
    if (signal_name(number) && number != SIGINT && number != SIGPIPE)
        warnx("%s: ended by SIG%s", name, signal_name(number));
    return status_code(status);
}

/* Returns false if no job was reaped. */
static bool background_reap_one(int options)
{
    int status;
    int pid = waitpid(-1, &status, options);

    if (pid <= 0)
        return false;
    ended[ended_count % ENDED_MAX].pid = pid;
    ended[ended_count++ % ENDED_MAX].status = status_code(status);
    return true;
}

void background_reap(void)
{
    while (shell.background_pid && background_reap_one(WNOHANG))
        continue;
}

/* Waits for one job and returns its status; or, if `pid` is 0, for them all. */
int background_wait(int pid)
{
    int status;

    if (pid == 0) {
        while (!shell.interrupted && background_reap_one(0))
            continue;
        return shell.interrupted ? STATUS_INTERRUPTED : 0;
    }
    if (waitpid(pid, &status, 0) == pid)
        return status_code(status);
    if (errno == EINTR)
        return STATUS_INTERRUPTED;
    for (int i = 0; i < ENDED_MAX; i++)
        if (ended[i].pid == pid)
            return ended[i].status;
    warnx("wait: %d is not a job of this shell", pid);
    return STATUS_NOT_FOUND;
}
