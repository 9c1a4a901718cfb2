/* The calls of user/signal.h. */
#include "internal.h"

int sigaction(int number, const struct sigaction *action, struct sigaction *old)
{
    return syscall(SYS_rt_sigaction, number, action, old, sizeof(sigset_t));
}

int sigprocmask(int how, const sigset_t *set, sigset_t *old)
{
    return syscall(SYS_rt_sigprocmask, how, set, old, sizeof(sigset_t));
}

int sigpending(sigset_t *set)
{
    return syscall(SYS_rt_sigpending, set, sizeof(sigset_t));
}

int sigsuspend(const sigset_t *mask)
{
    return syscall(SYS_rt_sigsuspend, mask, sizeof(sigset_t));
}

int sigaltstack(const stack_t *stack, stack_t *old)
{
    return syscall(SYS_sigaltstack, stack, old);
}

int kill_signal(int pid, int number)
{
    return syscall(SYS_kill, pid, number);
}

int tgkill(int pid, int tid, int number)
{
    return syscall(SYS_tgkill, pid, tid, number);
}

int raise(int number)
{
    return tgkill(getpid(), gettid(), number);
}

sighandler_t signal(int number, sighandler_t handler)
{
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART};
    struct sigaction old = {0};

    return sigaction(number, &action, &old) < 0 ? SIG_ERR : old.sa_handler;
}

const char *signal_name(int number)
{
    static const char names[][5] = {
        [SIGHUP] = "HUP",   [SIGINT] = "INT",   [SIGQUIT] = "QUIT", [SIGILL] = "ILL",
        [SIGTRAP] = "TRAP", [SIGABRT] = "ABRT", [SIGBUS] = "BUS",   [SIGFPE] = "FPE",
        [SIGKILL] = "KILL", [SIGUSR1] = "USR1", [SIGSEGV] = "SEGV", [SIGUSR2] = "USR2",
        [SIGPIPE] = "PIPE", [SIGALRM] = "ALRM", [SIGTERM] = "TERM", [SIGCHLD] = "CHLD",
        [SIGCONT] = "CONT", [SIGSTOP] = "STOP", [SIGTSTP] = "TSTP", [SIGTTIN] = "TTIN",
        [SIGTTOU] = "TTOU", [SIGURG] = "URG",   [SIGXCPU] = "XCPU", [SIGXFSZ] = "XFSZ",
    };

    return number > 0 && number <= SIGXFSZ && names[number][0] ? names[number] : NULL;
}
