/* Planted misuses of locks, which the debug build names. See tests/system/test_planted.py. */
#include "action.h"

#include "base/bootargs.h"
#include "mm/slab/kmalloc.h"
#include "sched/sleeplock.h"
#include "sched/task.h"

static struct spinlock early = SPINLOCK_INIT(RANK_FUTEX), late = SPINLOCK_INIT(RANK_SWAP);

static NOINLINE void lock_taker(struct spinlock *lock)
{
    spin_lock(lock);
}

ACTION(spinlocks_out_of_order)
{
    lock_taker(&late);
    spin_lock(&early);
}

ACTION(spinlock_taken_twice)
{
    lock_taker(&early);
    spin_lock(&early);
}

ACTION(sleeplocks_out_of_order)
{
    static struct sleeplock outer = SLEEPLOCK_INIT(outer, RANK_FILE);
    static struct sleeplock inner = SLEEPLOCK_INIT(inner, RANK_FS);

    sleeplock_acquire(&inner);
    sleeplock_acquire(&outer);
}

ACTION(lock_never_initialised)
{
    static struct spinlock blank;

    spin_lock(&blank);
}

ACTION(unlock_without_lock)
{
    spin_unlock(&early);
}

ACTION(sleep_under_spinlock)
{
    lock_taker(&early);
    sched_sleep(NS_PER_MS, "a planted bug");
}

/* With memory to spare this would not sleep, and it is a bug all the same. */
ACTION(allocate_under_spinlock)
{
    lock_taker(&early);
    kmalloc(1, ALLOC_SLEEP);
}

/* Give it the boot argument spin_limit_ms. */
ACTION(spinlock_held_long)
{
    uint64_t limit = bootarg_number("spin_limit_ms", 0) * NS_PER_MS;

    lock_taker(&early);
    for (uint64_t start = clock_now(); clock_now() - start <= limit;)
        continue;
    spin_unlock(&early);
}

static void hold_for_ever(void)
{
    lock_taker(&early);
    for (;;)
        continue;
}

/* For two harts or more. */
ACTION(spinlock_never_released)
{
    task_start_kernel_thread("holder", hold_for_ever);
    while (!load_once(&early.locked))
        sched_yield();
    spin_lock(&early);
}

/* Takes the lock again and again, for longer than the limit, and wins the race every time. */
static void hold_often(void)
{
    uint64_t turn = bootarg_number("spin_limit_ms", 0) * NS_PER_MS / 20;

    lock_taker(&early);
    for (int i = 0; i < 25; i++) {
        for (uint64_t start = clock_now(); clock_now() - start < turn;)
            continue;
        lockorder_release(&early, early.rank);
        lockorder_acquire(&early, early.rank, false, hold_often);
    }
    spin_unlock(&early);
    for (;;)
        sched_sleep(NS_PER_SEC, "done");
}

/* No bug: the waiter is only unlucky. For two harts or more. */
ACTION(spinlock_in_demand)
{
    task_start_kernel_thread("holder", hold_often);
    while (!load_once(&early.locked))
        sched_yield();
    spin_lock(&early);
    spin_unlock(&early);
}
