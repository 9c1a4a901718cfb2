/* Signals, with Linux's numbers and layouts. */
#pragma once

#include "sched/task_signals.h"

struct task;
struct process;

enum signal_number {
    SIGHUP = 1,
    SIGINT = 2,
    SIGQUIT = 3,
    SIGILL = 4,
    SIGTRAP = 5,
    SIGABRT = 6,
    SIGBUS = 7,
    SIGKILL = 9,
    SIGSEGV = 11,
    SIGPIPE = 13,
    SIGALRM = 14,
    SIGCHLD = 17,
    SIGCONT = 18,
    SIGSTOP = 19,
    SIGTSTP = 20,
    SIGTTIN = 21,
    SIGTTOU = 22,
    SIGURG = 23,
    SIGXCPU = 24,
    SIGXFSZ = 25,
    SIGWINCH = 28,
    SIGRTMIN = 32,
    SIGNAL_MAX = 64,
};

#define SIGNAL_BIT(number) BIT((number)-1)
#define UNBLOCKABLE        (SIGNAL_BIT(SIGKILL) | SIGNAL_BIT(SIGSTOP))

#define SIG_DFL 0
#define SIG_IGN 1

#define SA_NOCLDSTOP 0x00000001
#define SA_NOCLDWAIT 0x00000002
#define SA_ONSTACK   0x08000000
#define SA_RESTART   0x10000000
#define SA_NODEFER   0x40000000
#define SA_RESETHAND 0x80000000

/* Why a signal was sent: its si_code. */
#define SI_USER       0
#define SI_KERNEL     0x80
#define SI_TKILL      (-6)
#define SEGV_MAPERR   1
#define SEGV_ACCERR   2
#define BUS_ADRALN    1
#define BUS_ADRERR    2
#define ILL_ILLOPC    1
#define TRAP_BRKPT    1
#define CLD_EXITED    1
#define CLD_KILLED    2
#define CLD_STOPPED   5
#define CLD_CONTINUED 6

struct sigaction {
    vaddr_t handler;
    uint64_t flags;
    sigset_t mask;
};

/*
 * The start of siginfo_t. The rest of its 128 bytes is zero. Both halves of the union fill it,
 * since an initializer need not clear padding, and the user would see what was on the kernel's
 * stack.
 */
struct siginfo {
    int number, error, code, unused;
    union {
        struct {
            vaddr_t address, after_address; /* of a fault */
        };
        struct {
            int pid, uid, status, after_status;
        };
    };
};

/* The flags of a struct signal_stack. */
#define SS_ONSTACK 1
#define SS_DISABLE 2

/* These take process_lock. */
void signal_raise(int number);             /* for the running task: SIGPIPE */
void signal_set_blocked(sigset_t mask);    /* of the running task */
void signal_block_for_call(sigset_t mask); /* the same, until this system call has returned */
void signal_set_action(int number, const struct sigaction *action, struct sigaction *old);
bool signal_force(const struct siginfo *info);
bool signal_next(struct siginfo *info, struct sigaction *action);
int signal_wait(sigset_t wanted, struct siginfo *info, uint64_t deadline);
bool signal_was_only_a_stop(void);
void signal_reset_for_exec(void);

/* The caller holds process_lock for these. */
struct sigaction signal_action(const struct process *process, int number);
void signal_copy_actions(struct process *to, const struct process *from);
int signal_send(struct process *process, struct task *task, const struct siginfo *info);
struct siginfo signal_about_child(int pid, int status);
bool signal_is_ignored(const struct process *process, int number);
void signal_alert_task(struct task *task);
void signal_kill_task(struct task *task);
void signal_kill_process(struct process *process, int status);
void signal_pass_on(struct process *process);
void pending_init(struct pending *pending);
void pending_discard(struct pending *pending, sigset_t which);
