/* The calls that read clocks and sleep. */
#include "sys/syscall.h"

#include "dev/rtc.h"
#include "lib/errno.h"
#include "mm/fault/usercopy.h"
#include "proc/process.h"

#define TIMER_ABSTIME 1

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

int time_combine(uint64_t *nanoseconds, int64_t seconds, int64_t parts, uint64_t part_length)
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
        return process_run_time();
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
