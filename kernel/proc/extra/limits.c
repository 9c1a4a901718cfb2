/*
 * Limits. Each is checked where its resource is taken. Processor time is taken by just running, so
 * while any process has a limit on it, the alarm thread looks at them all now and then.
 */
#include "proc/extra/limits.h"

#include "arch/layout.h"
#include "lib/errno.h"
#include "proc/extra/alarm.h"
#include "proc/process.h"

#define MAX_QUEUED_SIGNALS 128 /* for one process or thread */
#define CPU_CHECK_PERIOD   (100 * NS_PER_MS)

static uint64_t next_cpu_check = FOREVER;

/* The most that a hard limit can be. */
uint64_t limit_ceiling(enum resource resource)
{
    switch (resource) {
    case RLIMIT_NPROC:
        return MAX_TASKS;
    case RLIMIT_NOFILE:
        return MAX_DESCRIPTORS;
    case RLIMIT_SIGPENDING:
        return MAX_QUEUED_SIGNALS;
    default:
        return NO_LIMIT;
    }
}

/* For init. */
void limits_set_defaults(struct limit limits[])
{
    for (enum resource resource = 0; resource < RLIMIT_COUNT; resource++)
        limits[resource] = (struct limit){limit_ceiling(resource), limit_ceiling(resource)};
    limits[RLIMIT_STACK].soft = USER_STACK_SIZE;
    limits[RLIMIT_CORE].soft = 0;
}

/* Gives 0 if the running process may make a file so large. Otherwise SIGXFSZ, and -EFBIG. */
int limit_check_file_size(uint64_t size)
{
    if (size <= limit_of(RLIMIT_FSIZE))
        return 0;
    signal_raise(SIGXFSZ);
    return -EFBIG;
}

/* Some process has just been given a limit on its processor time. */
void limits_watch_cpu(void)
{
    next_cpu_check = 0;
    alarm_look_again();
}

/* Past the soft limit, SIGXCPU comes once a second; at the hard one, SIGKILL. */
static void cpu_limit_enforce(struct process *process)
{
    struct limit *limit = &process->limits[RLIMIT_CPU];
    uint64_t seconds = process_usage(process).run_time / NS_PER_SEC;

    if (seconds >= limit->hard) {
        signal_send(process, NULL, &(struct siginfo){.number = SIGKILL, .code = SI_KERNEL});
    } else if (seconds >= limit->soft) {
        signal_send(process, NULL, &(struct siginfo){.number = SIGXCPU, .code = SI_KERNEL});
        limit->soft = seconds + 1;
    }
}

/* For the alarm thread. Says when it should call again. */
uint64_t limits_check_cpu(void)
{
    if (clock_now() < next_cpu_check)
        return next_cpu_check;
    next_cpu_check = FOREVER;
    for_each_process(process) {
        if (process->limits[RLIMIT_CPU].soft != NO_LIMIT) {
            cpu_limit_enforce(process);
            next_cpu_check = deadline_after(CPU_CHECK_PERIOD);
        }
    }
    return next_cpu_check;
}
