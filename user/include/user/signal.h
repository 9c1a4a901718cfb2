/*
 * Signals, as in the Linux manual pages.
 *
 * xv6 programs expect -1 from a write to a pipe with no reader, so every program starts with a
 * SIGPIPE handler that does nothing. signal(SIGPIPE, SIG_DFL) brings back the Unix behaviour.
 */
#pragma once

#include "user/user.h"

#define SIGHUP  1
#define SIGINT  2
#define SIGQUIT 3
#define SIGILL  4
#define SIGTRAP 5
#define SIGABRT 6
#define SIGBUS  7
#define SIGFPE  8
#define SIGKILL 9
#define SIGUSR1 10
#define SIGSEGV 11
#define SIGUSR2 12
#define SIGPIPE 13
#define SIGALRM 14
#define SIGTERM 15
#define SIGCHLD 17
#define SIGCONT 18
#define SIGSTOP 19
#define SIGTSTP 20
#define SIGTTIN 21
#define SIGTTOU 22
#define SIGURG  23
#define SIGXCPU 24
#define SIGXFSZ 25
#define NSIG    65

typedef uint64 sigset_t;
#define SIGNAL_BIT(number) (1UL << ((number)-1))

#define SIG_BLOCK   0
#define SIG_UNBLOCK 1
#define SIG_SETMASK 2

/* Values of si_code */
#define SI_USER     0
#define SI_TKILL    (-6)
#define SEGV_MAPERR 1
#define SEGV_ACCERR 2
#define BUS_ADRALN  1
#define BUS_ADRERR  2

typedef union {
    struct {
        int si_signo, si_errno, si_code;
        union {
            void *si_addr; /* of a fault */
            struct {
                int si_pid, si_uid, si_status; /* of the sender, or of the child */
            };
        };
    };
    char padding[128];
} siginfo_t;

#define SS_ONSTACK  1
#define SS_DISABLE  2
#define MINSIGSTKSZ 2048
#define SIGSTKSZ    8192

typedef struct {
    void *ss_sp;
    int ss_flags;
    size_t ss_size;
} stack_t;

#define REG_PC 0 /* the other entries of gregs are x1 to x31 */
#define REG_RA 1
#define REG_SP 2
#define REG_A0 10

/* The interrupted state, which is the third argument of an SA_SIGINFO handler. */
typedef struct ucontext {
    uint64 uc_flags;
    struct ucontext *uc_link;
    stack_t uc_stack;
    sigset_t uc_sigmask;
    char padding[120];
    struct {
        uint64 gregs[32];
        uint64 fpregs[32];
        uint fcsr;
        uint reserved[67];
    } __attribute__((aligned(16))) uc_mcontext;
} ucontext_t;

typedef void (*sighandler_t)(int);
#define SIG_DFL ((sighandler_t)0)
#define SIG_IGN ((sighandler_t)1)
#define SIG_ERR ((sighandler_t)-1)

#define SA_NOCLDSTOP 0x1
#define SA_NOCLDWAIT 0x2
#define SA_SIGINFO   0x4
#define SA_ONSTACK   0x08000000
#define SA_RESTART   0x10000000
#define SA_NODEFER   0x40000000
#define SA_RESETHAND 0x80000000

struct sigaction {
    union {
        sighandler_t sa_handler;
        void (*sa_sigaction)(int number, siginfo_t *info, void *context);
    };
    uint64 sa_flags;
    sigset_t sa_mask;
};

int sigaction(int number, const struct sigaction *action, struct sigaction *old);
sighandler_t signal(int number, sighandler_t handler); /* with SA_RESTART */
int sigprocmask(int how, const sigset_t *set, sigset_t *old);
int sigpending(sigset_t *set);
int sigsuspend(const sigset_t *mask);
int sigaltstack(const stack_t *stack, stack_t *old);
int kill_signal(int pid, int number); /* Linux's kill(); that name belongs to xv6's */
int tgkill(int pid, int tid, int number);
int raise(int number);

/* Returns a name such as "SEGV", or NULL if the signal has none. */
const char *signal_name(int number);

static inline void sigemptyset(sigset_t *set)
{
    *set = 0;
}

static inline void sigfillset(sigset_t *set)
{
    *set = ~0UL;
}

static inline void sigaddset(sigset_t *set, int number)
{
    *set |= SIGNAL_BIT(number);
}

static inline void sigdelset(sigset_t *set, int number)
{
    *set &= ~SIGNAL_BIT(number);
}

static inline int sigismember(const sigset_t *set, int number)
{
    return (*set & SIGNAL_BIT(number)) != 0;
}
