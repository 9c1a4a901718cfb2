/* The scheduler, and the wait queues on which tasks sleep. */
#pragma once

#include "base/clock.h"
#include "base/spinlock.h"
#include "lib/list.h"

struct task;

/*
 * Tasks that wait for one condition. A spinlock of the owner's guards that condition, and both
 * sleepers and wakers hold it, so a wake-up cannot fall between the check and the sleep:
 *
 *     while (!condition)                       condition = true;
 *         waitq_sleep(&queue, &lock, "why");   waitq_wake_all(&queue);
 */
struct waitq {
    struct list tasks;
};

/* clang-format off */
#define WAITQ_INIT(queue) {LIST_INIT((queue).tasks)}
/* clang-format on */

/* What else may end a wait. */
enum wait_mode {
    WAIT_PLAIN,         /* nothing */
    WAIT_KILLABLE,      /* the task being killed */
    WAIT_INTERRUPTIBLE, /* any signal that the task would act on */
};

/*
 * Releases `lock`, sleeps, and takes it again. Gives 0 when woken, -ERESTART_CALL for a signal,
 * or -ETIMEDOUT once clock_now() reaches `deadline`. `why` is what Ctrl-P shows. The queue and
 * the lock may both be NULL, to wait for a signal or the deadline alone.
 */
int waitq_wait(struct waitq *queue, struct spinlock *lock, const char *why, enum wait_mode mode,
               uint64_t deadline);
void waitq_wake_sleepers(struct waitq *queue);
void waitq_wake_first(struct waitq *queue);

static inline void waitq_init(struct waitq *queue)
{
    list_init(&queue->tasks);
}

static inline void waitq_sleep(struct waitq *queue, struct spinlock *lock, const char *why)
{
    waitq_wait(queue, lock, why, WAIT_PLAIN, FOREVER);
}

/* A task joins the queue only under the lock that we hold, so an empty queue stays empty. */
static inline void waitq_wake_all(struct waitq *queue)
{
    if (load_once(&queue->tasks.next) != &queue->tasks)
        waitq_wake_sleepers(queue);
}

/*
 * Wakes the task that has waited longest, where waking all would be a thundering herd. If that
 * task leaves the condition true, it must wake the next.
 */
static inline void waitq_wake_one(struct waitq *queue)
{
    if (load_once(&queue->tasks.next) != &queue->tasks)
        waitq_wake_first(queue);
}

void sched_sleep(uint64_t nanoseconds, const char *why);
void sched_start(struct task *task);
void sched_interrupt(struct task *task);
void sched_yield(void); /* goes to the back of the queue */
void sched_finish_switch(void);
NORETURN void sched_exit(void);
NORETURN void sched_idle(void);
void sched_init_cpu(void);
uint64_t sched_run_time(const struct task *task);
uint64_t sched_idle_time(int cpu);
uint64_t sched_switch_count(void);

/* Has one function run on every timer interrupt: at least once a second. It must not sleep. */
void sched_call_on_tick(void (*function)(void));

/*
 * For long loops: serves pending interrupts, and gives the hart to any task that the policy
 * prefers, such as one that has just woken. It counts as sleeping.
 */
void sched_pause_point(void);
int sched_pause_point_killable(void); /* the same; then -EINTR if the task is to die, or else 0 */

/* Between these two calls no other task runs, and the caller must not sleep. For vmcheck. */
void sched_stop_others(void);
void sched_resume_others(void);
bool sched_others_are_waiting(void); /* whether none is ready, or in the middle of other work */
