/*
 * The scheduler's mechanism: sleeping, waking and switching. Ready tasks wait in one queue, which
 * all harts serve; sched/runqueue.c decides its order.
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
#include "sched/runqueue.h"

/* When QEMU counts instructions, it skips idle time up to the next alarm, so there must be one. */
#define IDLE_TICK NS_PER_SEC

static struct spinlock sched_lock = SPINLOCK_INIT(RANK_SCHEDULER);
static struct tree timeouts;   /* sleeping tasks, by deadline */
static cpumask_t idle_cpus;    /* in wfi, and not yet kicked */
static struct task *sole_task; /* see sched_stop_others */
static int tasks_in_mid_work;  /* asleep in WAIT_PLAIN on behalf of a process */
static void (*tick_function)(void);

/* Each hart's own. */
static struct sched_cpu {
    struct task idle;
    struct task *previous; /* the one that it is switching away from */
    uint64_t alarm;        /* never later than the first timeout was, when it was set */
    bool self_interrupted; /* see preempt_soon */
    uint64_t switches;
} OWN_CACHE_LINE sched_cpus[MAX_CPUS];

static inline struct sched_cpu *sched_cpu(void)
{
    return &sched_cpus[cpu_id()];
}

/* An idle task runs on the stack that its hart booted on. */
static inline bool is_idle(const struct task *task)
{
    return task->stack == NULL;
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

/* Interrupts this hart, so that it reconsiders at its next pause point, or on leaving the kernel.
 */
static void preempt_soon(struct sched_cpu *cpu)
{
    cpu->self_interrupted = true;
    csr_set(sip, INTERRUPT_SOFTWARE);
}

static void clear_software_interrupt(struct sched_cpu *cpu)
{
    cpu->self_interrupted = false;
    csr_clear(sip, INTERRUPT_SOFTWARE);
    /* Or we could look for work before the bit is clear, and so wipe out a later kick. */
    __asm__ volatile("fence o, rw" ::: "memory");
}

/* Queues a task, and finds it a hart. Gives the idle hart that should be kicked, as a mask, or 0.
 */
static inline cpumask_t task_make_ready(struct task *task, enum arrival arrival)
{
    struct task *running = current_task();
    bool first = list_is_empty(&run_queue);

    task->state = TASK_READY;
    runqueue_add(task, arrival);
    if (unlikely(sole_task || (first && is_idle(running))))
        return 0; /* nobody may take it, or this hart is about to */
    if (idle_cpus) {
        cpumask_t lowest = idle_cpus & -idle_cpus;

        idle_cpus &= ~lowest;
        return lowest;
    }
    if (!is_idle(running) && runqueue_preempts(running))
        preempt_soon(sched_cpu());
    return 0;
}

static inline cpumask_t task_wake(struct task *task, int result)
{
    list_remove(&task->queue_link);
    if (task->deadline != FOREVER)
        tree_remove(&timeouts, &task->timeout);
    task->wait_result = result;
    tasks_in_mid_work -= task->wait_mode == WAIT_PLAIN && task->process;
    return task_make_ready(task, ARRIVAL_WOKEN);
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

/* Adds to a running task's run time what it has had since that was last done. */
static inline void task_charge(struct task *task, uint64_t now)
{
    task->usage.run_time += now - task->running_since;
    task->running_since = now;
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
        alarm_no_later_than(cpu, now + TIME_SLICE);
    }
    task_charge(previous, now);
    next->running_since = now;
    next->state = TASK_RUNNING;
    cpu->previous = previous;
    cpu->switches++;
    if (unlikely(cpu->self_interrupted))
        clear_software_interrupt(cpu); /* it has had its effect */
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

void waitq_wake_first(struct waitq *queue)
{
    cpumask_t chosen = 0;

    spin_lock(&sched_lock);
    if (!list_is_empty(&queue->tasks))
        chosen = task_wake(list_first(&queue->tasks, struct task, queue_link), 0);
    sched_unlock_and_kick(chosen);
}

void sched_sleep(uint64_t nanoseconds, const char *why)
{
    waitq_wait(NULL, NULL, why, WAIT_PLAIN, clock_now() + nanoseconds);
}

void sched_start(struct task *task)
{
    spin_lock(&sched_lock);
    sched_unlock_and_kick(task_make_ready(task, ARRIVAL_NEW));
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

/* Gives up the hart, if this is a yield and anybody is ready, or if the policy prefers another. */
static void offer_hart(enum arrival arrival)
{
    struct task *task = current_task();

    spin_lock(&sched_lock);
    task_charge(task, clock_now());

    bool wanted = arrival == ARRIVAL_YIELDED ? !list_is_empty(&run_queue) : runqueue_preempts(task);

    if (!wanted && !sole_task) {
        spin_unlock(&sched_lock);
        return;
    }
    task->state = TASK_READY;
    task->usage.preemptions++;
    runqueue_add(task, arrival);
    schedule();
}

void sched_yield(void)
{
    offer_hart(ARRIVAL_YIELDED);
}

void sched_call_on_tick(void (*function)(void))
{
    ASSERT(!tick_function);
    tick_function = function;
}

/* This hart's alarm has gone off. An idle hart has no turns to end, so it can sleep long. */
static void sched_tick(void)
{
    struct sched_cpu *cpu = sched_cpu();
    struct task *running = current_task(), *first;
    uint64_t now = clock_now();
    cpumask_t chosen = 0;

    spin_lock(&sched_lock);
    task_charge(running, now);
    cpu->alarm = now + (is_idle(running) ? IDLE_TICK : runqueue_tick(running));
    while ((first = timeout_first()) && first->deadline <= now)
        chosen |= task_wake(first, -ETIMEDOUT);
    if (first)
        cpu->alarm = MIN(cpu->alarm, first->deadline);
    sched_unlock_and_kick(chosen);
    clock_set_alarm(cpu->alarm);
    if (tick_function)
        tick_function();
}

/* Runs the handlers of the interrupts that are pending. The caller holds no spinlock. */
static void serve_interrupts(void)
{
    uint64_t pending = csr_read(sip);

    if ((DEBUG && watchdog_took_alarm()) || (pending & INTERRUPT_TIMER))
        sched_tick();
    if (pending & INTERRUPT_EXTERNAL)
        plic_serve();
    clear_software_interrupt(sched_cpu()); /* it only asks for the look that our caller will take */
    panic_stop_if_begun();
}

/* Whatever could be a reason to give up the hart also interrupts it, so that is all we look for. */
void sched_pause_point(void)
{
    might_sleep();
    if (likely(!(csr_read(sip) & INTERRUPT_ALL)))
        return;
    serve_interrupts();
    offer_hart(ARRIVAL_PREEMPTED);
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

    if (DEBUG)
        watchdog_start();
    for (;;) {
        spin_lock(&sched_lock);
        if (!sole_task && !list_is_empty(&run_queue)) {
            idle_cpus &= ~me;
            current_task()->state = TASK_READY;
            schedule();
            continue;
        }
        idle_cpus |= me;
        spin_unlock(&sched_lock);
        if (DEBUG)
            watchdog_stop();
        cpu_wait_for_interrupt();
        if (DEBUG)
            watchdog_start();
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

uint64_t sched_idle_time(int cpu)
{
    return sched_run_time(&sched_cpus[cpu].idle);
}

uint64_t sched_switch_count(void)
{
    uint64_t total = 0;

    for_each_cpu(cpu)
        total += load_once(&sched_cpus[cpu].switches);
    return total;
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
    if (DEBUG)
        watchdog_extend();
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
