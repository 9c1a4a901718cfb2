/* The debug build's record of who holds which lock, and the mistakes that it can name. */
#include "base/lockorder.h"

#include "arch/cpu.h"
#include "base/bootargs.h"
#include "base/clock.h"
#include "base/print.h"

/* Generous, because a busy host can stop a hart for a long while. Boot argument spin_limit_ms. */
static uint64_t spin_limit_ms = 20000;

static struct held_locks spinlocks[MAX_CPUS];
static const void *awaited[MAX_CPUS]; /* on the hart's list already, though it is not yet held */

static const char *const rank_names[RANK_COUNT] = {
    [RANK_NONE] = "uninitialised",
    [RANK_FILE] = "file",
    [RANK_STREAM] = "stream",
    [RANK_SPACE] = "address space",
    [RANK_FS] = "file system",
    [RANK_RMAP] = "reverse map",
    [RANK_SHRINKERS] = "shrinkers",
    [RANK_CONSOLE] = "console",
    [RANK_PROCESS] = "process",
    [RANK_FDTABLE] = "descriptor table",
    [RANK_FS_CACHE] = "file system cache",
    [RANK_DEVICE] = "device",
    [RANK_FUTEX] = "futex",
    [RANK_BACKING] = "backing",
    [RANK_VMALLOC] = "vmalloc",
    [RANK_TABLE] = "page table",
    [RANK_DIRTY] = "dirty list",
    [RANK_SWAP] = "swap",
    [RANK_LRU] = "lru",
    [RANK_REGISTRY] = "registry",
    [RANK_SLAB_CPU] = "per-CPU slab",
    [RANK_SLAB] = "slab",
    [RANK_PCP] = "per-CPU pages",
    [RANK_ZONE] = "zone",
    [RANK_TLB] = "tlb",
    [RANK_ASID] = "asid",
    [RANK_WAIT] = "wait",
    [RANK_SCHEDULER] = "scheduler",
    [RANK_LEAF] = "leaf",
};

const char *lock_rank_name(enum lock_rank rank)
{
    return rank_names[rank];
}

void lockorder_init(void)
{
    spin_limit_ms = bootarg_number("spin_limit_ms", spin_limit_ms);
}

static bool rank_spins(enum lock_rank rank)
{
    return rank >= RANK_CONSOLE;
}

/* A spinlock belongs to a hart. A sleeping lock belongs to a task, which may change harts. */
static struct held_locks *holder_of(enum lock_rank rank)
{
    return rank_spins(rank) ? &spinlocks[cpu_id()] : task_held_locks();
}

static bool past_spin_limit(uint64_t since)
{
    return clock_now() - since > spin_limit_ms * NS_PER_MS;
}

/* Called before waiting for a lock. `second` allows a rank equal to one that is held. */
void lockorder_acquire(const void *lock, enum lock_rank rank, bool second, const void *site)
{
    struct held_locks *locks = holder_of(rank);

    if (rank == RANK_NONE)
        panic("lock %p was never initialised; taken at %pS", lock, site);
    for (int i = 0; i < locks->count; i++) {
        const struct held_lock *held = &locks->held[i];

        if (held->lock == lock || held->rank > rank || (held->rank == rank && !second))
            panic("lock order: taking the %s lock at %pS while holding the %s lock from %pS",
                  rank_names[rank], site, rank_names[held->rank], held->site);
    }
    ASSERT(locks->count < (int)ARRAY_LEN(locks->held));

    /* Reading the clock is slow, so only the outermost lock is timed. */
    uint64_t since = locks->count == 0 ? clock_now() : 0;

    locks->held[locks->count++] = (struct held_lock){lock, site, rank, since};
}

void lockorder_release(const void *lock, enum lock_rank rank)
{
    struct held_locks *locks = holder_of(rank);

    for (int i = 0; i < locks->count; i++) {
        struct held_lock held = locks->held[i];

        if (held.lock != lock)
            continue;
        locks->held[i] = locks->held[--locks->count];
        if (rank_spins(rank) && held.since && past_spin_limit(held.since))
            panic("spinlock held too long: the %s lock, taken at %pS", rank_names[rank], held.site);
        return;
    }
    panic("releasing the %s lock %p, which is not held", rank_names[rank], lock);
}

/* Whether the hart has taken its outermost spinlock within the limit. */
static bool locked_lately(int cpu)
{
    uint64_t since = load_once(&spinlocks[cpu].held[0].since);

    return since && !past_spin_limit(since);
}

/*
 * Called while spinning. Names the holder, if it has had the lock for too long. A long wait is no
 * proof of that: spinlocks are not fair, so this one may have changed hands many times meanwhile.
 */
void lockorder_check_wait(const void *lock, enum lock_rank rank, uint64_t since)
{
    store_once(&awaited[cpu_id()], lock);
    if (!past_spin_limit(since))
        return;
    for_each_cpu(cpu)
        for (int i = 0; load_once(&awaited[cpu]) != lock && i < spinlocks[cpu].count; i++)
            if (spinlocks[cpu].held[i].lock == lock && !locked_lately(cpu))
                panic("spinlock held too long: the %s lock, taken on CPU %d at %pS",
                      rank_names[rank], cpu, spinlocks[cpu].held[i].site);
}

void lockorder_end_wait(void)
{
    struct held_locks *locks = &spinlocks[cpu_id()];

    if (locks->count == 1)
        store_once(&locks->held[0].since, clock_now()); /* waiting is not holding */
    store_release(&awaited[cpu_id()], NULL);
}

void lockorder_check_sleep(int spinlocks_allowed)
{
    const struct held_locks *locks = &spinlocks[cpu_id()];

    if (locks->count > spinlocks_allowed)
        panic("sleeping while holding a spinlock: the %s lock, taken at %pS",
              rank_names[locks->held[0].rank], locks->held[0].site);
}
