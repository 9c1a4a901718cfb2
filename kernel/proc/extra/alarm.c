/* Alarms. One kernel thread sleeps until the earliest, and sends the signals. */
#include "proc/extra/alarm.h"

#include "proc/process.h"

#define REST_LEAST (100 * NS_PER_US)

static struct list armed = LIST_INIT(armed); /* guarded by process_lock, like the alarms */
static struct waitq changes = WAITQ_INIT(changes);

/* Sends the signals that are due, and says when the next will be. Missed periods are skipped. */
static uint64_t alarms_ring(uint64_t now)
{
    uint64_t next = limits_check_cpu();

    list_for_each(process, &armed, struct process, alarm_link) {
        if (process->alarm_at <= now) {
            uint64_t interval = process->alarm_interval, late = now - process->alarm_at;

            signal_send(process, NULL, &(struct siginfo){.number = SIGALRM, .code = SI_KERNEL});
            process->alarm_at = interval ? now + MIN(interval - late % interval, FOREVER - now) : 0;
        }
        if (process->alarm_at)
            next = MIN(next, process->alarm_at);
        else
            list_remove(&process->alarm_link);
    }
    return next;
}

/* It rests for longer than it has worked, or many fast alarms could keep it busy for ever. */
static void alarm_thread(void)
{
    spin_lock(&process_lock);
    for (;;) {
        uint64_t start = clock_now(), next = alarms_ring(start);
        uint64_t rested = deadline_after(clock_now() - start + REST_LEAST);

        waitq_wait(&changes, &process_lock, "the next alarm", WAIT_PLAIN, MAX(next, rested));
    }
}

void alarm_init(void)
{
    task_start_kernel_thread("alarms", alarm_thread);
}

void alarm_look_again(void)
{
    waitq_wake_all(&changes);
}

struct alarm_setting alarm_exchange(const struct alarm_setting *wanted)
{
    struct process *process = current_process();
    struct alarm_setting old = {0};
    uint64_t now = clock_now();

    spin_lock(&process_lock);
    if (process->alarm_at)
        old = (struct alarm_setting){process->alarm_interval,
                                     MAX(process->alarm_at, now + NS_PER_US) - now};
    if (wanted) {
        list_remove(&process->alarm_link);
        process->alarm_at = wanted->left ? deadline_after(wanted->left) : 0;
        process->alarm_interval = wanted->interval;
        if (wanted->left)
            list_add_back(&armed, &process->alarm_link);
        waitq_wake_all(&changes);
    }
    spin_unlock(&process_lock);
    return old;
}
