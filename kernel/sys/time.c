/* The calls that read clocks, sleep, and set the alarm. */
#include "sys/syscall.h"

#include "dev/rtc.h"
#include "lib/errno.h"
#include "mm/fault/usercopy.h"
#include "proc/alarm.h"
#include "proc/process.h"

#define TIMER_ABSTIME 1
#define ITIMER_REAL   0
#define NS_PER_TICK   (10 * NS_PER_MS) /* the unit of times(), as AT_CLKTCK says */

enum clock_id {
    CLOCK_REALTIME,
    CLOCK_MONOTONIC,
    CLOCK_PROCESS_CPUTIME_ID,
    CLOCK_THREAD_CPUTIME_ID,
    CLOCK_MONOTONIC_RAW,
    CLOCK_REALTIME_COARSE,
    CLOCK_MONOTONIC_COARSE,
    CLOCK_BOOTTIME,
    CLOCK_COUNT
};

static int time_combine(uint64_t *nanoseconds, int64_t seconds, int64_t parts, uint64_t part_length)
{
    if (seconds < 0 || parts < 0 || (uint64_t)parts >= NS_PER_SEC / part_length)
        return -EINVAL;
    *nanoseconds = (uint64_t)seconds >= FOREVER / NS_PER_SEC
                       ? FOREVER
                       : seconds * NS_PER_SEC + parts * part_length;
    return 0;
}

int timespec_from_user(uint64_t *nanoseconds, vaddr_t address)
{
    struct timespec time;
    int error = copy_from_user(&time, address, sizeof(time));

    return error ? error : time_combine(nanoseconds, time.seconds, time.nanoseconds, 1);
}

int timespec_to_user(vaddr_t address, uint64_t nanoseconds)
{
    struct timespec time = {nanoseconds / NS_PER_SEC, nanoseconds % NS_PER_SEC};

    return copy_to_user(address, &time, sizeof(time));
}

struct timeval timeval_from_nanoseconds(uint64_t nanoseconds)
{
    return (struct timeval){nanoseconds / NS_PER_SEC, nanoseconds % NS_PER_SEC / NS_PER_US};
}

/* The time of day cannot be set, so the two clocks never drift apart. */
uint64_t deadline_at_time_of_day(uint64_t nanoseconds)
{
    uint64_t now = rtc_now();

    return nanoseconds > now ? deadline_after(nanoseconds - now) : 0;
}

static uint64_t clock_read(enum clock_id clock)
{
    switch (clock) {
    case CLOCK_REALTIME:
    case CLOCK_REALTIME_COARSE:
        return rtc_now();
    case CLOCK_PROCESS_CPUTIME_ID:
        return process_usage(current_process()).run_time;
    case CLOCK_THREAD_CPUTIME_ID:
        return sched_run_time(current_task());
    default:
        return clock_now();
    }
}

long sys_clock_gettime(long clock, vaddr_t result)
{
    return (unsigned)clock < CLOCK_COUNT ? timespec_to_user(result, clock_read(clock)) : -EINVAL;
}

long sys_clock_getres(long clock, vaddr_t result)
{
    if ((unsigned)clock >= CLOCK_COUNT)
        return -EINVAL;
    return result ? timespec_to_user(result, clock_resolution()) : 0;
}

long sys_gettimeofday(vaddr_t result, vaddr_t zone)
{
    struct timeval now = timeval_from_nanoseconds(rtc_now());
    const int greenwich[2] = {0, 0};

    if (result && copy_to_user(result, &now, sizeof(now)) < 0)
        return -EFAULT;
    return zone ? copy_to_user(zone, greenwich, sizeof(greenwich)) : 0;
}

long sys_times(vaddr_t result)
{
    struct process *process = current_process();
    uint64_t ticks[4] = {process_usage(process).run_time / NS_PER_TICK, 0,
                         load_once(&process->dead_children.run_time) / NS_PER_TICK, 0};

    if (result && copy_to_user(result, ticks, sizeof(ticks)) < 0)
        return -EFAULT;
    return clock_now() / NS_PER_TICK;
}

/* A handler always ends a sleep, with or without SA_RESTART. */
long sys_clock_nanosleep(long clock, long flags, vaddr_t time, vaddr_t left)
{
    bool absolute = flags & TIMER_ABSTIME;
    uint64_t deadline;

    if ((unsigned)clock >= CLOCK_COUNT || (int)clock == CLOCK_THREAD_CPUTIME_ID)
        return -EINVAL;
    if ((int)clock > CLOCK_MONOTONIC && (int)clock != CLOCK_BOOTTIME)
        return -EOPNOTSUPP;

    int error = timespec_from_user(&deadline, time);

    if (error)
        return error;
    if (!absolute)
        deadline = deadline_after(deadline);
    else if ((int)clock == CLOCK_REALTIME)
        deadline = deadline_at_time_of_day(deadline);
    if (signal_wait(0, &(struct siginfo){0}, deadline) != -EINTR)
        return 0;

    uint64_t now = clock_now();

    if (left && !absolute && timespec_to_user(left, deadline - MIN(now, deadline)) < 0)
        return -EFAULT;
    return -EINTR;
}

long sys_nanosleep(vaddr_t duration, vaddr_t left)
{
    return sys_clock_nanosleep(CLOCK_MONOTONIC, 0, duration, left);
}

static int setting_to_user(vaddr_t address, struct alarm_setting setting)
{
    struct timeval times[2] = {timeval_from_nanoseconds(setting.interval),
                               timeval_from_nanoseconds(setting.left)};

    return copy_to_user(address, times, sizeof(times));
}

long sys_getitimer(long which, vaddr_t result)
{
    return (int)which == ITIMER_REAL ? setting_to_user(result, alarm_exchange(NULL)) : -EINVAL;
}

long sys_setitimer(long which, vaddr_t wanted, vaddr_t old)
{
    struct timeval times[2] = {{0}};
    struct alarm_setting setting;

    if (wanted && copy_from_user(times, wanted, sizeof(times)) < 0)
        return -EFAULT;
    if ((int)which != ITIMER_REAL ||
        time_combine(&setting.interval, times[0].seconds, times[0].microseconds, NS_PER_US) < 0 ||
        time_combine(&setting.left, times[1].seconds, times[1].microseconds, NS_PER_US) < 0)
        return -EINVAL;
    setting = alarm_exchange(&setting);
    return old ? setting_to_user(old, setting) : 0;
}
