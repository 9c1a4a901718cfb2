/* The older calls that read the time, and the alarm. */
#include "dev/rtc.h"
#include "lib/errno.h"
#include "mm/fault/usercopy.h"
#include "proc/extra/alarm.h"
#include "proc/process.h"
#include "sys/syscall.h"

#define ITIMER_REAL 0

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
    uint64_t ticks[4] = {process_run_time() / NS_PER_TICK, 0,
                         load_once(&process->dead_children.run_time) / NS_PER_TICK, 0};

    if (result && copy_to_user(result, ticks, sizeof(ticks)) < 0)
        return -EFAULT;
    return clock_now() / NS_PER_TICK;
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
