/*
 * Futexes. User code keeps its locks in its own memory, and calls the kernel only to sleep or to
 * wake a sleeper. A word is known by where it belongs, an address space or a shared object, and
 * not by its frame, which swap or compaction may change while the sleeper waits.
 *
 * A sleeper must not miss a wake-up that comes just after it has read the word. The word cannot be
 * read under a spinlock, since that may fault. So the sleeper joins the chain first and reads
 * afterwards: whoever changes the word later than that will find it there.
 */
#include "proc/futex.h"

#include "lib/errno.h"
#include "mm/fault/usercopy.h"
#include "mm/space/space.h"
#include "sched/task.h"

#define CHAINS 64

struct futex_key {
    const void *owner; /* only compared; at worst, its reuse causes a needless wake-up */
    uint64_t offset;
};

struct futex_waiter {
    struct futex_key key;
    uint32_t bits;
    struct list link; /* on its chain, until it is woken */
    struct waitq queue;
};

static struct futex_chain {
    struct spinlock lock;
    struct list waiters;
} chains[CHAINS];

void futex_init(void)
{
    for (int i = 0; i < CHAINS; i++) {
        spin_init(&chains[i].lock, RANK_FUTEX);
        list_init(&chains[i].waiters);
    }
}

static int key_for(vaddr_t address, bool shared, struct futex_key *key)
{
    struct space *space = current_task()->space;

    *key = (struct futex_key){space, address};
    if (!IS_ALIGNED(address, sizeof(uint32_t)))
        return -EINVAL;
    if (!range_is_user(address, sizeof(uint32_t)))
        return -EFAULT;
    if (!shared)
        return 0;
    sleeplock_share(&space->lock);

    const struct region *region = region_at(space, address);

    if (region && (region->flags & REGION_SHARED))
        *key = (struct futex_key){region->object,
                                  region_index(region, address) * PAGE_SIZE + address % PAGE_SIZE};
    sleeplock_release(&space->lock);
    return region ? 0 : -EFAULT;
}

static struct futex_chain *chain_for(struct futex_key key)
{
    return &chains[((vaddr_t)key.owner / 16 + key.offset / 4 + key.offset / PAGE_SIZE) % CHAINS];
}

/* Gives 0 once woken, or -EAGAIN if the word is not as expected; or an error of waitq_wait. */
int futex_wait(vaddr_t address, bool shared, uint32_t expected, uint32_t bits, uint64_t deadline)
{
    struct futex_waiter waiter = {.bits = bits};
    uint32_t value;
    int error = key_for(address, shared, &waiter.key);

    if (error)
        return error;

    struct futex_chain *chain = chain_for(waiter.key);

    waitq_init(&waiter.queue);
    spin_lock(&chain->lock);
    list_add_back(&chain->waiters, &waiter.link);
    spin_unlock(&chain->lock);
    if (!(error = copy_from_user(&value, address, sizeof(value))) && value != expected)
        error = -EAGAIN;

    spin_lock(&chain->lock);
    while (!error && !list_is_empty(&waiter.link))
        error = waitq_wait(&waiter.queue, &chain->lock, "futex", WAIT_INTERRUPTIBLE, deadline);
    if (list_is_empty(&waiter.link))
        error = 0; /* a waker has counted us, so we must not seem to have left by ourselves */
    list_remove(&waiter.link);
    spin_unlock(&chain->lock);
    return error;
}

/* Wakes up to `most` sleepers that share a bit with `bits`, and says how many. */
int futex_wake(vaddr_t address, bool shared, int most, uint32_t bits)
{
    struct futex_key key;
    int woken = 0, error = key_for(address, shared, &key);

    if (error)
        return error;

    struct futex_chain *chain = chain_for(key);

    spin_lock(&chain->lock);
    list_for_each(waiter, &chain->waiters, struct futex_waiter, link) {
        if (waiter->key.owner == key.owner && waiter->key.offset == key.offset &&
            (waiter->bits & bits)) {
            list_remove(&waiter->link);
            waitq_wake_all(&waiter->queue);
            if (++woken >= most)
                break;
        }
    }
    spin_unlock(&chain->lock);
    return woken;
}
