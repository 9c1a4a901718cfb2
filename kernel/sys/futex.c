/* futex: sleeping on a word of user memory, and waking those who do. */
#include "proc/futex.h"
#include "lib/errno.h"
#include "sched/sched.h"
#include "sys/syscall.h"

#define FUTEX_WAIT           0
#define FUTEX_WAKE           1
#define FUTEX_WAIT_BITSET    9
#define FUTEX_WAKE_BITSET    10
#define FUTEX_PRIVATE        128
#define FUTEX_CLOCK_REALTIME 256

/* FUTEX_WAIT's time is a duration, and FUTEX_WAIT_BITSET's is a moment. */
static long futex_sleep(vaddr_t address, int operation, uint32_t value, vaddr_t timeout,
                        uint32_t bits)
{
    uint64_t deadline = FOREVER;
    int error = timeout ? timespec_from_user(&deadline, timeout) : 0;

    if (error)
        return error;
    if ((operation & ~(FUTEX_PRIVATE | FUTEX_CLOCK_REALTIME)) == FUTEX_WAIT)
        deadline = deadline_after(deadline);
    else if (timeout && (operation & FUTEX_CLOCK_REALTIME))
        deadline = deadline_at_time_of_day(deadline);
    error = futex_wait(address, !(operation & FUTEX_PRIVATE), value, bits, deadline);
    return error == -ERESTART_CALL && timeout ? -EINTR : error;
}

long sys_futex(vaddr_t address, long operation, long value, vaddr_t timeout, vaddr_t unused,
               long bits)
{
    int command = (int)operation & ~(FUTEX_PRIVATE | FUTEX_CLOCK_REALTIME);

    if (command == FUTEX_WAIT || command == FUTEX_WAKE)
        bits = FUTEX_ANY_BIT;
    else if (command != FUTEX_WAIT_BITSET && command != FUTEX_WAKE_BITSET)
        return -ENOSYS;
    if ((operation & FUTEX_CLOCK_REALTIME) && command != FUTEX_WAIT_BITSET)
        return -ENOSYS;
    if ((uint32_t)bits == 0)
        return -EINVAL;
    if (command == FUTEX_WAIT || command == FUTEX_WAIT_BITSET)
        return futex_sleep(address, operation, value, timeout, bits);
    return futex_wake(address, !(operation & FUTEX_PRIVATE), value, bits);
}
