/*
 * The scheduler. Ready tasks wait in one queue, which all harts serve in turn; a task that has run
 * for a tick goes to the back. A task that was waiting for the kernel itself, for a disk or a lock,
 * goes to the front, since others are probably waiting for what it holds.
 *
 *     NEW --> READY <--> RUNNING --> DEAD
 *               ^--- SLEEPING <--'
 *
 * One task switches straight to the next. It takes sched_lock before, and the next task releases
 * it after; so no other hart can pick up a task whose registers have not been saved yet.
 */
#include "sched/sched.h"

#include "arch/csr.h"
#include "base/panic.h"
#include "base/plic.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "sched/fpu.h"

#define TICK (10 * NS_PER_MS)

/* When QEMU counts instructions, it skips idle time up to the next alarm, so there must be one. */
#define IDLE_TICK NS_PER_SEC

static struct spinlock sched_lock = SPINLOCK_INIT(RANK_SCHEDULER);
static struct list run_queue = LIST_INIT(run_queue);
static struct tree timeouts;   /* sleeping tasks, by deadline */
static cpumask_t idle_cpus;    /* in wfi, and not yet kicked */
static struct task *sole_task; /* see sched_stop_others */
static int tasks_in_mid_work;  /* asleep in WAIT_PLAIN on behalf of a process */

/* Each hart's own. */
static struct sched_cpu {
    struct task idle;
    struct task *previous; /* the one that it is switching away from */
    uint64_t alarm;        /* never later than the first timeout was, when it was set */
    bool should_yield;
} OWN_CACHE_LINE sched_cpus[MAX_CPUS];

static inline struct sched_cpu *sched_cpu(void)
{
    return &sched_cpus[cpu_id()];
}

/* Makes the code that is booting this hart its idle task. */
void sched_init_cpu(void)
{
    struct sched_cpu *cpu = sched_cpu();

    string_copy(cpu->idle.name, "idle", TASK_NAME_MAX);
    cpu->idle.state = TASK_RUNNING;
    cpu->alarm = clock_now() + IDLE_TICK;
    clock_set_alarm(cpu->alarm);
    this_cpu()->task = &cpu->idle;
}

/* Brings this hart's alarm forward, if need be. Setting it is slow, so it is never put back. */
static inline void alarm_no_later_than(struct sched_cpu *cpu, uint64_t when)
{
    if (when < cpu->alarm) {
        cpu->alarm = when;
        clock_set_alarm(when);
    }
}

static void timeout_add(struct task *task)
{
    struct tree_node *before = NULL;

    for (struct tree_node *node = timeouts.root; node;) {
        bool later = container_of(node, struct task, timeout)->deadline <= task->deadline;

        before = later ? node : before;
        node = node->child[later];
    }
    task->timeout.weight = 0;
    tree_insert_after(&timeouts, before, &task->timeout);
    alarm_no_later_than(sched_cpu(), task->deadline);
}

static struct task *timeout_first(void)
{
    return tree_item(tree_end(&timeouts, TREE_LEFT), struct task, timeout);
}

/* Queues a task. Gives the idle hart that should be kicked, as a mask, or 0. */
static inline cpumask_t task_make_ready(struct task *task, bool urgent)
{
    struct sched_cpu *cpu = sched_cpu();
    bool ours = current_task() == &cpu->idle && list_is_empty(&run_queue);
    cpumask_t chosen = ours || sole_task ? 0 : idle_cpus & -idle_cpus;

    task->state = TASK_READY;
    list_add_front(urgent ? &run_queue : run_queue.prev, &task->queue_link);
    idle_cpus &= ~chosen;
    if (urgent && !chosen)
        cpu->should_yield = true;
    return chosen;
}

static inline cpumask_t task_wake(struct task *task, int result)
{
    list_remove(&task->queue_link);
    if (task->deadline != FOREVER)
        tree_remove(&timeouts, &task->timeout);
    task->wait_result = result;
    tasks_in_mid_work -= task->wait_mode == WAIT_PLAIN && task->process;
    return task_make_ready(task, task->wait_mode == WAIT_PLAIN);
}

static inline void sched_unlock_and_kick(cpumask_t chosen)
{
    spin_unlock(&sched_lock);
    if (unlikely(chosen))
        cpu_kick(chosen);
}

/* The second half of a switch, which the task that has just got the hart does. */
void sched_finish_switch(void)
{
    struct task *previous = sched_cpu()->previous;
    struct task *dead = previous->state == TASK_DEAD ? previous : NULL;

    spin_unlock(&sched_lock);
    task_switched(dead);
}

/* Runs the next task. The caller has queued itself if need be, and holds sched_lock until then. */
static void schedule(void)
{
    struct sched_cpu *cpu = sched_cpu();
    struct task *previous = current_task(), *next = &cpu->idle;
    uint64_t now = clock_now();

    if (likely(!list_is_empty(&run_queue) && !sole_task)) {
        next = list_first(&run_queue, struct task, queue_link);
        list_remove(&next->queue_link);
        alarm_no_later_than(cpu, now + TICK);
    }
    previous->usage.run_time += now - previous->running_since;
    next->running_since = now;
    next->state = TASK_RUNNING;
    cpu->should_yield = false;
    cpu->previous = previous;
    if (unlikely(previous->uses_fp || next->uses_fp))
        fpu_switch(previous, next);
    this_cpu()->task = next;
    context_switch(&previous->context, &next->context);
    sched_finish_switch();
}

static inline bool wait_is_interrupted(const struct task *task, enum wait_mode mode)
{
    return (mode == WAIT_INTERRUPTIBLE && load_once(&task->signals.interrupted)) ||
           (mode != WAIT_PLAIN && load_once(&task->signals.killed));
}

int waitq_wait(struct waitq *queue, struct spinlock *lock, const char *why, enum wait_mode mode,
               uint64_t deadline)
{
    struct task *task = current_task();

    if (DEBUG)
        lockorder_check_sleep(lock != NULL);
    if (deadline != FOREVER && clock_now() >= deadline)
        return -ETIMEDOUT;
    spin_lock(&sched_lock);
    if (unlikely(wait_is_interrupted(task, mode))) {
        spin_unlock(&sched_lock);
        return -ERESTART_CALL;
    }
    task->state = TASK_SLEEPING;
    task->waiting_for = why;
    task->wait_mode = mode;
    task->deadline = deadline;
    task->usage.sleeps++;
    tasks_in_mid_work += mode == WAIT_PLAIN && task->process;
    if (deadline != FOREVER)
        timeout_add(task);
    if (queue)
        list_add_back(&queue->tasks, &task->queue_link);
    if (lock)
        spin_unlock(lock);
    schedule();
    if (lock)
        spin_lock(lock);
    return task->wait_result;
}

void waitq_wake_sleepers(struct waitq *queue)
{
    cpumask_t chosen = 0;

    spin_lock(&sched_lock);
    while (!list_is_empty(&queue->tasks))
        chosen |= task_wake(list_first(&queue->tasks, struct task, queue_link), 0);
    sched_unlock_and_kick(chosen);
}

void sched_sleep(uint64_t nanoseconds, const char *why)
{
    waitq_wait(NULL, NULL, why, WAIT_PLAIN, clock_now() + nanoseconds);
}

void sched_start(struct task *task)
{
    spin_lock(&sched_lock);
    sched_unlock_and_kick(task_make_ready(task, false));
}

/* Makes a task notice that its `interrupted` or `killed` has been set. */
void sched_interrupt(struct task *task)
{
    cpumask_t chosen = 0;

    spin_lock(&sched_lock);
    if (task->state == TASK_SLEEPING && wait_is_interrupted(task, task->wait_mode))
        chosen = task_wake(task, -ERESTART_CALL);
    else if (task != current_task())
        for_each_cpu(cpu)
            chosen |= cpus[cpu].task == task ? BIT(cpu) : 0;
    sched_unlock_and_kick(chosen);
}

/* Goes to the back of the queue, if anybody else is in it. */
void sched_yield(void)
{
    struct task *task = current_task();

    spin_lock(&sched_lock);
    sched_cpu()->should_yield = false;
    if (list_is_empty(&run_queue) && !sole_task) {
        spin_unlock(&sched_lock);
        return;
    }
    task->state = TASK_READY;
    task->usage.preemptions++;
    list_add_back(&run_queue, &task->queue_link);
    schedule();
}

/* This hart's alarm has gone off. An idle hart has no turns to end, so it can sleep long. */
static void sched_tick(void)
{
    struct sched_cpu *cpu = sched_cpu();
    uint64_t now = clock_now();
    cpumask_t chosen = 0;
    struct task *first;

    spin_lock(&sched_lock);
    while ((first = timeout_first()) && first->deadline <= now)
        chosen |= task_wake(first, -ETIMEDOUT);
    cpu->should_yield = true;
    cpu->alarm = now + (current_task() == &cpu->idle ? IDLE_TICK : TICK);
    cpu->alarm = first ? MIN(cpu->alarm, first->deadline) : cpu->alarm;
    sched_unlock_and_kick(chosen);
    clock_set_alarm(cpu->alarm);
}

/* Runs the handlers of the interrupts that are pending. The caller holds no spinlock. */
static void serve_interrupts(void)
{
    uint64_t pending = csr_read(sip);

    if (pending & INTERRUPT_SOFTWARE) {
        csr_clear(sip, INTERRUPT_SOFTWARE);
        /* Or we could look for work before the bit is clear, and so wipe out a later kick. */
        __asm__ volatile("fence o, rw" ::: "memory");
        panic_stop_if_begun();
    }
    if (pending & INTERRUPT_TIMER)
        sched_tick();
    if (pending & INTERRUPT_EXTERNAL)
        plic_serve();
}

void sched_pause_point(void)
{
    might_sleep();
    serve_interrupts();
    if (sched_cpu()->should_yield || load_once(&sole_task))
        sched_yield();
}

int sched_pause_point_killable(void)
{
    sched_pause_point();
    return task_is_killed() ? -EINTR : 0;
}

void sched_exit(void)
{
    spin_lock(&sched_lock);
    current_task()->state = TASK_DEAD;
    schedule();
    __builtin_unreachable();
}

/* An interrupt between the unlock and the wfi stays pending, and so ends the wfi at once. */
void sched_idle(void)
{
    cpumask_t me = BIT(cpu_id());

    for (;;) {
        spin_lock(&sched_lock);
        if (!sole_task && !list_is_empty(&run_queue)) {
            idle_cpus &= ~me;
            schedule();
            continue;
        }
        idle_cpus |= me;
        spin_unlock(&sched_lock);
        cpu_wait_for_interrupt();
        spin_lock(&sched_lock);

        bool stopped = sole_task; /* and then no handler may run, since it might allocate */

        idle_cpus &= stopped ? ~0U : ~me;
        spin_unlock(&sched_lock);
        if (!stopped)
            serve_interrupts();
    }
}

/* With the time of the present turn, if it is running. */
uint64_t sched_run_time(const struct task *task)
{
    spin_lock(&sched_lock);

    uint64_t turn = task->state == TASK_RUNNING ? clock_now() - task->running_since : 0;
    uint64_t time = task->usage.run_time + turn;

    spin_unlock(&sched_lock);
    return time;
}

/* While there is a sole task, every other hart goes idle at its next chance. */
void sched_stop_others(void)
{
    cpumask_t others = (BIT(cpu_count) - 1) & ~BIT(cpu_id());

    for (spin_lock(&sched_lock); sole_task; spin_lock(&sched_lock)) {
        spin_unlock(&sched_lock);
        sched_yield();
        others = (BIT(cpu_count) - 1) & ~BIT(cpu_id());
    }
    store_once(&sole_task, current_task());
    sched_unlock_and_kick(others & ~idle_cpus);
    for (bool stopped = false; !stopped;) {
        spin_lock(&sched_lock);
        stopped = idle_cpus == others;
        spin_unlock(&sched_lock);
    }
}

void sched_resume_others(void)
{
    spin_lock(&sched_lock);
    store_once(&sole_task, NULL);
    sched_unlock_and_kick(list_is_empty(&run_queue) ? 0 : idle_cpus);
}

bool sched_others_are_waiting(void)
{
    return list_is_empty(&run_queue) && tasks_in_mid_work == 0;
}
