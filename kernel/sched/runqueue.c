/*
 * The scheduling policy: least virtual run time first, as in Linux's CFS. A task's virtual time
 * grows while it runs, so tasks that compute share the harts equally, and a task that mostly sleeps
 * runs as soon as it wakes.
 *
 *         woken        busy tasks     new
 *     ------|------------|--|--|-------|------> virtual time
 *           '-- CREDIT --^ the pace
 *
 * The pace is how far the slowest of the busy tasks has come. A task that has been away is moved
 * up near to it, or it would have the hart to itself until it had caught up.
 *
 * To try another policy, replace policy_key. With `return clock_now();` it is round robin.
 */
#include "sched/runqueue.h"

#define SLEEPER_CREDIT NS_PER_MS       /* the furthest behind the pace that a woken task can be */
#define NEWCOMER_DEBIT NS_PER_MS       /* or a task could keep its turn for ever by forking */
#define PREEMPT_MARGIN (NS_PER_MS / 2) /* or two equals would swap at every chance */
#define SLICE_LEAST    (NS_PER_MS / 2)

struct list run_queue = LIST_INIT(run_queue); /* by rising queue_key */

static uint64_t pace = SLEEPER_CREDIT;

/*
 * The policy: gives a task's place in the queue. The lowest key runs first, and equal keys run in
 * order of arrival. For a running task, ARRIVAL_PREEMPTED asks what its key would be.
 */
static inline uint64_t policy_key(struct task *task, enum arrival arrival)
{
    uint64_t virtual_time = task->usage.run_time + task->time_forgone;
    uint64_t least = 0;

    if (arrival == ARRIVAL_WOKEN)
        least = pace - SLEEPER_CREDIT;
    else if (arrival == ARRIVAL_NEW)
        least = pace + NEWCOMER_DEBIT;
    else if (arrival == ARRIVAL_YIELDED && !list_is_empty(&run_queue))
        least = list_last(&run_queue, struct task, queue_link)->queue_key;

    if (virtual_time >= least)
        return virtual_time;
    task->time_forgone += least - virtual_time;
    return least;
}

/* The search starts at the front, where woken tasks belong; they arrive the most often. */
void runqueue_add(struct task *task, enum arrival arrival)
{
    uint64_t key = policy_key(task, arrival);
    struct list *after = run_queue.next;

    while (after != &run_queue && container_of(after, struct task, queue_link)->queue_key <= key)
        after = after->next;
    task->queue_key = key;
    list_add_between(after->prev, after, &task->queue_link);
}

bool runqueue_preempts(struct task *running)
{
    if (list_is_empty(&run_queue))
        return false;

    const struct task *first = list_first(&run_queue, struct task, queue_link);

    return first->queue_key + PREEMPT_MARGIN < policy_key(running, ARRIVAL_PREEMPTED);
}

uint64_t runqueue_tick(struct task *running)
{
    uint64_t slowest = policy_key(running, ARRIVAL_PREEMPTED);

    if (!list_is_empty(&run_queue))
        slowest = MIN(slowest, list_first(&run_queue, struct task, queue_link)->queue_key);
    pace = MAX(pace, slowest);

    /* The more tasks wait, the shorter the turns, so that a round of them all stays short. */
    uint64_t slice = TIME_SLICE;

    for (struct list *link = run_queue.next; link != &run_queue && slice > SLICE_LEAST;
         link = link->next)
        slice -= SLICE_LEAST;
    return slice;
}
