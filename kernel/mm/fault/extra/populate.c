/*
 * Populating: taking the faults of a range now, in large windows, for MAP_POPULATE, mlock and
 * MADV_POPULATE_*. An eager sbrk is made of the last.
 *
 * The caller can be told that there is not enough memory, which a real fault cannot. So this never
 * calls the out-of-memory killer, and stops while there is still enough left for everybody else.
 */
#include "mm/fault/extra/populate.h"

#include "lib/errno.h"
#include "mm/fault/fault.h"
#include "mm/reclaim/budget.h"
#include "sched/sched.h"

/* The first page from `address` on that cannot be accessed so; or `end`. Looks at 2 MiB at most. */
static vaddr_t skip_present(struct pagetable *table, vaddr_t address, vaddr_t end, unsigned access)
{
    end = MIN(end, ALIGN_UP(address + 1, HUGE_SIZE));
    spin_lock(&table->lock);
    while (address < end && pte_allows(pagetable_peek(table, address), access))
        address += PAGE_SIZE;
    spin_unlock(&table->lock);
    return address;
}

/* No more than the number of new pages that writing to all of a private range would take. */
static size_t pages_needed(struct space *space, vaddr_t start, vaddr_t end)
{
    size_t needed = (end - start) / PAGE_SIZE;

    spin_lock(&space->table.lock);
    for_each_run(run, &space->table, ALIGN_DOWN(start, HUGE_SIZE), ALIGN_UP(end, HUGE_SIZE))
        needed -= MIN(needed, run.huge ? HUGE_PAGES : virt_to_page(run.entries)->entries);
    spin_unlock(&space->table.lock);
    return needed;
}

/* The region at `address`, as far as `end`: its flags, and in *stop where it ends. */
static int region_describe(struct space *space, vaddr_t address, vaddr_t end, vaddr_t *stop,
                           bool *takes_memory)
{
    sleeplock_share(&space->lock);

    const struct region *region = region_at(space, address);
    int flags = region ? (int)region->flags : -EFAULT;

    if (region) {
        *stop = MIN(end, region->end);
        *takes_memory = !(flags & REGION_SHARED) || region->object->kind == PAGE_SHARED;
    }
    sleeplock_release(&space->lock);
    return flags;
}

static int populate_part(struct space *space, vaddr_t address, vaddr_t end, unsigned access,
                         bool budgeted)
{
    int error = 0;

    if (budgeted && end - address > HUGE_SIZE && !budget_allows(pages_needed(space, address, end)))
        return -ENOMEM;
    while (address < end && !error) {
        vaddr_t missing = skip_present(&space->table, address, end, access);

        if (missing > address)
            address = missing;
        else if (budgeted && !budget_allows(MIN((end - address) / PAGE_SIZE, CLUSTER_PAGES)))
            error = -ENOMEM;
        else if (!(error = fault_handle(space, address, access, end)))
            error = sched_pause_point_killable();
    }
    return error;
}

/* Gives 0, -EINTR, or an error of fault_handle. The caller does not hold the space's lock. */
int space_populate(struct space *space, vaddr_t start, vaddr_t end, unsigned access)
{
    for (vaddr_t stop = end; start < end; start = stop) {
        bool takes_memory = false;
        int flags = region_describe(space, start, end, &stop, &takes_memory), error;
        unsigned chosen = access;

        if (flags < 0)
            return flags;
        if (!chosen && (flags & (REGION_WRITE | REGION_SHARED)) == REGION_WRITE)
            chosen = REGION_WRITE;
        else if (!chosen && (flags & REGION_RIGHTS))
            chosen = flags & (REGION_READ | REGION_WRITE) ? REGION_READ : REGION_EXEC;
        else if (!chosen)
            continue;
        takes_memory &= chosen == REGION_WRITE || (flags & REGION_SHARED);
        if ((error = populate_part(space, start, stop, chosen, takes_memory)))
            return error;
    }
    return 0;
}
