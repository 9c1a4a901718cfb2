/* The tasks that are ready to run, in the order in which they will. Hold the scheduler's lock. */
#pragma once

#include "sched/task.h"

#define TIME_SLICE (4 * NS_PER_MS) /* the longest that a task runs before it is reconsidered */

/* How a task has come to be ready. */
enum arrival {
    ARRIVAL_NEW,
    ARRIVAL_WOKEN,
    ARRIVAL_PREEMPTED,
    ARRIVAL_YIELDED
};

extern struct list run_queue;

void runqueue_add(struct task *task, enum arrival arrival);

/* Whether the first ready task, if there is one, should have the hart instead of `running`. */
bool runqueue_preempts(struct task *running);

/* Call it on a timer interrupt, with the task's run time up to date. Gives the time to the next. */
uint64_t runqueue_tick(struct task *running);
