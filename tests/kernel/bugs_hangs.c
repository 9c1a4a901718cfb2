/* Planted endless loops. See tests/system/test_reports.py. */
#include "action.h"

#include "sched/task.h"

ACTION(endless_loop)
{
    for (;;)
        continue;
}

static void pause_for_ever(void)
{
    for (;;)
        sched_pause_point();
}

ACTION(endless_loop_with_pauses)
{
    task_start_kernel_thread("culprit", pause_for_ever);
}
