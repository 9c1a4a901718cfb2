/* futex: sleeping on a word of user memory, and waking those who do. */
#include "proc/futex.h"
#include "lib/errno.h"
#include "proc/extra/requeue.h"
#include "sched/sched.h"
#include "sys/syscall.h"

#define FUTEX_WAIT           0
#define FUTEX_WAKE           1
#define FUTEX_REQUEUE        3
#define FUTEX_CMP_REQUEUE    4
#define FUTEX_WAKE_OP        5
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
    if (bits == 0)
        return -EINVAL;
    if ((operation & ~(FUTEX_PRIVATE | FUTEX_CLOCK_REALTIME)) == FUTEX_WAIT)
        deadline = deadline_after(deadline);
    else if (timeout && (operation & FUTEX_CLOCK_REALTIME))
        deadline = deadline_at_time_of_day(deadline);
    error = futex_wait(address, !(operation & FUTEX_PRIVATE), value, bits, deadline);
    return error == -ERESTART_CALL && timeout ? -EINTR : error;
}

/* The operations on two words take a second count in place of the timeout. */
long sys_futex(vaddr_t address, long operation, long value, vaddr_t timeout, vaddr_t second,
               long last)
{
    int command = (int)operation & ~(FUTEX_PRIVATE | FUTEX_CLOCK_REALTIME);
    bool shared = !(operation & FUTEX_PRIVATE);
    struct futex_pair pair = {address, second, (int)value, (int)timeout, shared};
    uint32_t word = last;

    if ((operation & FUTEX_CLOCK_REALTIME) && command != FUTEX_WAIT_BITSET)
        return -ENOSYS;
    switch (command) {
    case FUTEX_WAIT:
        return futex_sleep(address, operation, value, timeout, FUTEX_ANY_BIT);
    case FUTEX_WAIT_BITSET:
        return futex_sleep(address, operation, value, timeout, word);
    case FUTEX_WAKE:
        return futex_wake(address, shared, value, FUTEX_ANY_BIT);
    case FUTEX_WAKE_BITSET:
        return word ? futex_wake(address, shared, value, word) : -EINVAL;
    case FUTEX_REQUEUE:
        return futex_requeue(&pair, NULL);
    case FUTEX_CMP_REQUEUE:
        return futex_requeue(&pair, &word);
    case FUTEX_WAKE_OP:
        return futex_change_and_wake(&pair, word);
    default:
        return -ENOSYS;
    }
}
