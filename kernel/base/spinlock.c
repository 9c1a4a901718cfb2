/* How the debug build takes a spinlock: it checks the order first, and will not spin for ever. */
#include "base/spinlock.h"

#include "base/clock.h"
#include "lib/hooks.h"

void spin_lock_checked(struct spinlock *lock, bool second)
{
    lockorder_acquire(lock, lock->rank, second, CALLER());
    if (spin_grab(lock))
        return;

    uint64_t since = clock_now();

    while (load_once(&lock->locked) || !spin_grab(lock)) {
        lockorder_check_wait(lock, lock->rank, since);
        if (DEBUG)
            watchdog_reset(); /* the holder is the one to report */
    }
    lockorder_end_wait();
}
