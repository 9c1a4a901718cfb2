/*
 * Futexes. User code keeps its locks in its own memory, and calls the kernel only to sleep or to
 * wake a sleeper. A word is known by where it belongs, an address space or a shared backing, and
 * not by its frame, which swap or compaction may change while the sleeper waits.
 *
 * Reading the word and joining the sleepers must be one step, or a wake-up could fall between them.
 * But the word cannot be read under a spinlock, since that may fault. So each chain of sleepers
 * counts its changes: we read the word, take the lock, and start again if the count has moved.
 */
#include "proc/futex.h"

#include "lib/errno.h"
#include "mm/fault/usercopy.h"
#include "mm/space/space.h"
#include "sched/task.h"

#define CHAINS 64

struct spinlock futex_lock = SPINLOCK_INIT(RANK_FUTEX);

/* A hash table of the sleepers, by key. */
static struct futex_chain {
    struct list waiters; /* oldest first */
    uint64_t changes;    /* also read without the lock */
} chains[CHAINS];

void futex_init(void)
{
    for (int i = 0; i < CHAINS; i++)
        list_init(&chains[i].waiters);
}

int futex_key_for(vaddr_t address, bool shared, struct futex_key *key)
{
    struct space *space = current_task()->space;

    *key = (struct futex_key){space, address};
    if (!IS_ALIGNED(address, sizeof(uint32_t)))
        return -EINVAL;
    if (!range_is_user(address, sizeof(uint32_t)))
        return -EFAULT;
    if (!shared)
        return 0;
    if (copy_from_user(&(uint32_t){0}, address, sizeof(uint32_t)) < 0)
        return -EFAULT; /* whoever may not read a word may not wake its sleepers */
    sleeplock_share(&space->lock);

    const struct region *region = region_at(space, address);

    if (region && (region->flags & REGION_SHARED))
        *key = (struct futex_key){region->backing,
                                  region_index(region, address) * PAGE_SIZE + address % PAGE_SIZE};
    sleeplock_release(&space->lock);
    return region ? 0 : -EFAULT;
}

static struct futex_chain *chain_for(struct futex_key key)
{
    return &chains[((vaddr_t)key.owner / 16 + key.offset / 4 + key.offset / PAGE_SIZE) % CHAINS];
}

struct list *futex_chain_change(struct futex_key key)
{
    struct futex_chain *chain = chain_for(key);

    /* Release order: whoever sees the new count must also see what our caller put in the word. */
    store_release(&chain->changes, chain->changes + 1);
    return &chain->waiters;
}

int futex_lock_if_equal(struct futex_key key, vaddr_t address, uint32_t expected, uint64_t deadline)
{
    struct futex_chain *chain = chain_for(key);

    for (;;) {
        /* Acquire order, or the word could be read before the count. */
        uint64_t changes = __atomic_load_n(&chain->changes, __ATOMIC_ACQUIRE);
        uint32_t value;

        if (copy_from_user(&value, address, sizeof(value)) < 0)
            return -EFAULT;
        if (value != expected)
            return -EAGAIN;
        spin_lock(&futex_lock);
        if (chain->changes == changes)
            return 0;
        spin_unlock(&futex_lock);

        /* Other harts could keep us here for long. */
        sched_pause_point();
        if (load_once(&current_task()->signals.interrupted))
            return -ERESTART_CALL;
        if (clock_now() >= deadline)
            return -ETIMEDOUT;
    }
}

int futex_wait(vaddr_t address, bool shared, uint32_t expected, uint32_t bits, uint64_t deadline)
{
    struct futex_waiter waiter = {.bits = bits, .queue = WAITQ_INIT(waiter.queue)};
    int error = futex_key_for(address, shared, &waiter.key);

    if (!error)
        error = futex_lock_if_equal(waiter.key, address, expected, deadline);
    if (error)
        return error;
    list_add_back(futex_chain_change(waiter.key), &waiter.link);
    error = waitq_wait(&waiter.queue, &futex_lock, "futex", WAIT_INTERRUPTIBLE, deadline);
    if (list_is_empty(&waiter.link))
        error = 0; /* a waker has counted us, so we must not seem to have left by ourselves */
    list_remove(&waiter.link);
    spin_unlock(&futex_lock);
    return error;
}

int futex_wake_locked(struct futex_key key, int most, uint32_t bits)
{
    struct list *waiters = futex_chain_change(key);
    int woken = 0;

    list_for_each(waiter, waiters, struct futex_waiter, link) {
        if (woken == most)
            break;
        if (futex_keys_equal(waiter->key, key) && (waiter->bits & bits)) {
            list_remove(&waiter->link);
            waitq_wake_all(&waiter->queue);
            woken++;
        }
    }
    return woken;
}

int futex_wake(vaddr_t address, bool shared, int most, uint32_t bits)
{
    struct futex_key key;
    int error = futex_key_for(address, shared, &key);

    if (error)
        return error;
    spin_lock(&futex_lock);

    int woken = futex_wake_locked(key, MAX(most, 1), bits);

    spin_unlock(&futex_lock);
    return woken;
}
