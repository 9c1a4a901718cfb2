/*
 * Populating: taking the faults of a range now, for MAP_POPULATE, mlock and MADV_POPULATE_*. An
 * eager sbrk is made of the last.
 *
 * The caller can be told that there is not enough memory, which a real fault cannot. So this never
 * calls the out-of-memory killer, and stops while there is still enough left for everybody else.
 */
#include "mm/fault/extra/populate.h"

#include "lib/errno.h"
#include "mm/fault/fault.h"
#include "mm/reclaim/budget.h"

/* The part of one region that is to be populated. */
struct part {
    vaddr_t start, end;
    unsigned access; /* 0 if the region allows none */
    bool takes_memory, locked;
};

/* Describes the part of the region at `start` that lies before `end`. Gives 0 or -EFAULT. */
static int part_describe(struct space *space, vaddr_t start, vaddr_t end, unsigned access,
                         struct part *part)
{
    sleeplock_share(&space->lock);

    const struct region *region = region_at(space, start);

    if (region) {
        unsigned flags = region->flags;

        if (!access && (flags & REGION_WRITE) && !(flags & REGION_SHARED))
            access = REGION_WRITE;
        else if (!access && (flags & (REGION_READ | REGION_WRITE)))
            access = REGION_READ;
        else if (!access)
            access = flags & REGION_EXEC;
        *part = (struct part){start, MIN(end, region->end), access, access == REGION_WRITE,
                              flags & REGION_LOCKED};
        if (flags & REGION_SHARED)
            part->takes_memory = region->backing->kind == PAGE_SHARED;
    }
    sleeplock_release(&space->lock);
    return region ? 0 : -EFAULT;
}

/* The first page from `address` on that cannot be accessed so; or `end`. Looks at 2 MiB at most. */
static vaddr_t skip_present(struct pagetable *table, vaddr_t address, vaddr_t end, unsigned access)
{
    enum table_level level;

    end = MIN(end, ALIGN_UP(address + 1, HUGE_SIZE));
    spin_lock(&table->lock);

    pte_t *place = pagetable_walk(table, address, &level);

    for (; address < end && pte_allows(pte_read(place), access); place++)
        address = level == LEVEL_LEAF ? address + PAGE_SIZE : end;
    spin_unlock(&table->lock);
    return address;
}

/* No more than the number of new pages that writing to all of a private range would take. */
static size_t pages_needed(struct pagetable *table, vaddr_t start, vaddr_t end)
{
    size_t needed = (end - start) / PAGE_SIZE;

    end = ALIGN_UP(end, HUGE_SIZE);
    for (start = ALIGN_DOWN(start, HUGE_SIZE); start < end;) {
        spin_lock(&table->lock);

        struct pte_run run = pagetable_find_run(table, start, end);

        if (run.count > 0)
            needed -= MIN(needed, run.huge ? HUGE_PAGES : virt_to_page(run.ptes)->entries);
        spin_unlock(&table->lock);
        start = run.end;
        sched_pause_point();
    }
    return needed;
}

/* Whether there is memory for the next few pages of a part. */
static bool part_may_go_on(const struct part *part, vaddr_t address)
{
    size_t pages = MIN((part->end - address) / PAGE_SIZE, CLUSTER_PAGES);

    if (part->locked)
        return budget_allows_locking(pages);
    return !part->takes_memory || budget_allows(pages);
}

static int part_populate(struct space *space, const struct part *part)
{
    if (part->takes_memory && part->end - part->start > HUGE_SIZE &&
        !budget_allows(pages_needed(&space->table, part->start, part->end)))
        return -ENOMEM;
    for (vaddr_t address = part->start; address < part->end;) {
        vaddr_t missing = skip_present(&space->table, address, part->end, part->access);
        int error = 0;

        if (missing > address) {
            address = missing;
        } else if (part_may_go_on(part, address)) {
            streams_expect(space, address, part->end);
            error = fault_handle(space, address, part->access);
        } else {
            error = -ENOMEM;
        }
        if (error >= 0)
            error = sched_pause_point_killable();
        if (error)
            return error;
    }
    return 0;
}

/* Gives 0, -EINTR, or an error of fault_handle. The caller does not hold the space's lock. */
int space_populate(struct space *space, vaddr_t start, vaddr_t end, unsigned access)
{
    struct part part = {.end = start};
    int error = 0;

    while (part.end < end && !error) {
        error = part_describe(space, part.end, end, access, &part);
        if (!error)
            error = part.access ? part_populate(space, &part) : sched_pause_point_killable();
    }
    return error;
}
