/*
 * Fault injection. Code that copes with a failed allocation hardly ever runs, and so is where
 * leaks hide. A task can ask for its own Nth allocation from now to fail; a test then tries every
 * N. The allocators look at the task only if some task has asked.
 */
#include "mm/probe/extra/inject.h"

#include "mm/extras.h"
#include "sched/task.h"

int inject_armed_tasks;

int inject_arm(unsigned nth)
{
    struct task *task = current_task();

    atomic_add(&inject_armed_tasks, (nth != 0) - (task->fail_nth != 0));
    task->fail_nth = nth;
    return 0;
}

/* 0 once the failure has happened. */
unsigned inject_remaining(void)
{
    return current_task()->fail_nth;
}

bool inject_count_down(void)
{
    unsigned nth = inject_remaining();

    if (nth > 0)
        inject_arm(nth - 1);
    return nth == 1;
}
