/* The process calls that xv6 lacks, as in the Linux manual pages. */
#pragma once

#include "user/user.h"

struct rusage;

/* Options and statuses of waitpid() and wait4(). xv6's wait() gives a plain exit code. */
#define WNOHANG             1
#define WUNTRACED           2
#define WCONTINUED          8
#define WTERMSIG(status)    ((status)&0x7f)
#define WEXITSTATUS(status) (((status) >> 8) & 0xff)
#define WIFEXITED(status)   (WTERMSIG(status) == 0)
#define WIFSIGNALED(status) (WTERMSIG(status) != 0)

#define CLONE_VM             0x100
#define CLONE_FS             0x200
#define CLONE_FILES          0x400
#define CLONE_SIGHAND        0x800
#define CLONE_VFORK          0x4000
#define CLONE_THREAD         0x10000
#define CLONE_SYSVSEM        0x40000
#define CLONE_SETTLS         0x80000
#define CLONE_PARENT_SETTID  0x100000
#define CLONE_CHILD_CLEARTID 0x200000
#define CLONE_CHILD_SETTID   0x1000000

int waitpid(int pid, int *status, int options);
int wait4(int pid, int *status, int options, struct rusage *usage);
int execve(const char *path, char *const *argv, char *const *envp);
int getppid(void);
int gettid(void);
int sched_yield(void);
int sched_getaffinity(int pid, size_t size, unsigned long *mask);

/* Like exec(), but looks for a name without a slash in each directory of $PATH. */
int execvp(const char *name, char *const *argv);
#define DEFAULT_PATH "/:/bin:." /* when PATH is not set */

/* Ends the process at once: exit() without the destructors. */
void _exit(int status) __attribute__((noreturn));

/* Starts a task that runs function(argument) on `stack_top` and exits with its result. */
int clone(int (*function)(void *), void *stack_top, int flags, void *argument, int *parent_tid,
          void *tls, int *child_tid);

/* Writes everything to disk and turns the machine off. Returns only if that is refused. */
int power_off(void);

/* A wait status as the shell reports it: the exit code, or 128 plus the signal. */
static inline int status_code(int status)
{
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
