/*
 * What a task keeps about signals. The scheduler looks only at `interrupted` and `killed`, which
 * end a sleep; proc/signal.c does the rest.
 */
#pragma once

#include "lib/list.h"

typedef uint64_t sigset_t;

/* stack_t */
struct signal_stack {
    vaddr_t base;
    int flags, unused;
    size_t size;
};

/* Signals sent and not yet delivered. */
struct pending {
    sigset_t set;
    struct list details; /* a signal in the set has none here if memory was short */
    int detail_count;
};

struct task_signals {
    /* These three are read without the lock. */
    bool attention;   /* there may be something to do before returning to user mode */
    bool interrupted; /* that something is a signal, which ends a wait */
    bool killed;

    bool stopped; /* see proc/extra/jobs.c */
    bool restore_blocked;
    sigset_t blocked, saved_blocked;
    sigset_t awaited; /* by sigtimedwait, although blocked */
    struct pending pending;
    struct signal_stack stack;
};
