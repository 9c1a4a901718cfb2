/* Counting how often a lock is taken. The build sends every spin_lock of kernel/mm here. */
#include "labtest.h"

#define WATCHED_MOST 16

static struct {
    const struct spinlock *lock;
    long count;
} watched[WATCHED_MOST];

void test_spin_lock(struct spinlock *lock, bool second);
void test_spin_lock(struct spinlock *lock, bool second)
{
    for (int i = 0; i < WATCHED_MOST; i++)
        watched[i].count += watched[i].lock == lock;
    spin_lock_checked(lock, second);
}

long test_lock_count(const struct spinlock *lock)
{
    int i = 0;

    while (watched[i].lock && watched[i].lock != lock)
        EXPECT(++i < WATCHED_MOST, "the test watches too many locks");

    long count = watched[i].count;

    watched[i].lock = lock;
    watched[i].count = 0;
    return count;
}
