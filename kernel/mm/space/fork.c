/*
 * Copying an address space. No page is copied. The child gets the parent's regions and PTEs, and
 * both lose the permission to write their private pages:
 *
 *     parent  r- --.
 *                   >--> frame, refs = 2        the first store by either faults: see cow.c
 *     child   r- --'
 *
 * A PTE that names a swap slot is copied too, and the slot counted once more.
 */
#include "lib/errno.h"
#include "mm/space/space.h"

/* PTEs that only show a backing can be rebuilt by the child's faults. That pays if there are many.
 */
#define BACKED_COPY_MOST MiB

/* Copies one run to the child's leaf table at `to`, making private pages read-only in both. */
static void fork_run(const struct pte_run *run, pte_t *to, bool private)
{
    for (size_t i = 0; i < run->count; i++) {
        pte_t pte = pte_read(&run->ptes[i]);
        if (pte == 0)
            continue;
        if (pte & PTE_FRAME)
            page_get(pte_page(pte));
        else
            swap_slot_get(pte_slot(pte));
        if (private && (pte & PTE_W)) {
            pte &= ~PTE_WRITABLE;
            pte_change(&run->ptes[i], pte);
        }
        pte_fill(&to[i], pte & ~PTE_LOCKED);
    }
}

/* Copies the PTEs of one region, a leaf table at a time. Gives 0 or -ENOMEM. */
static int fork_ptes(struct pagetable *parent, struct pagetable *child, const struct region *region)
{
    bool private = !(region->flags & REGION_SHARED);

    for (vaddr_t start = region->start; start < region->end;) {
        enum table_level level = LEVEL_LEAF;
        spin_lock(&parent->lock);
        struct pte_run run = pagetable_find_run(parent, start, region->end);
        spin_unlock(&parent->lock); /* since making the child's table may sleep */
        if (run.huge) {
            if (huge_fork(parent, child, &run) < 0)
                return -ENOMEM;
        } else if (run.count > 0) {
            pte_t *to = pagetable_prepare(child, run.start, &level, ALLOC_SLEEP);
            if (!to)
                return -ENOMEM;
            spin_lock(&parent->lock);
            spin_lock_second(&child->lock); /* nobody else holds two, nor forks the child yet */
            if (!batch_fork(&run, to, private))
                fork_run(&run, to, private);
            spin_unlock(&child->lock);
            spin_unlock(&parent->lock);
        }
        start = run.end;
        sched_pause_point();
    }
    return 0;
}

/* Gives the child a region like one of the parent's, and its PTEs. Gives 0 or -ENOMEM. */
static int fork_region(struct space *parent, struct space *child, const struct region *region)
{
    unsigned flags = region->flags & ~(REGION_LOCKED | REGION_LOCKING | REGION_LOCK_ON_FAULT);
    struct region *copy =
        region_create(region->start, region->end, flags, region->backing, region->mapping.index);

    if (!copy)
        return -ENOMEM;
    copy->anon_view = anon_view_inherit(region->anon_view);
    region_insert(child, copy, NULL);
    if (flags & REGION_WIPE_ON_FORK)
        return 0;
    if (!region->backing || (flags & REGION_HAS_COPIES) ||
        region->end - region->start <= BACKED_COPY_MOST)
        return fork_ptes(&parent->table, &child->table, region);
    sched_pause_point();
    return 0;
}

/* A copy of `parent`, or NULL. */
struct space *space_fork(struct space *parent)
{
    sleeplock_acquire(&parent->lock);
    struct space *child = space_create(parent);
    int error = child ? 0 : -ENOMEM;
    if (child) {
        child->heap_start = parent->heap_start;
        child->heap_end = parent->heap_end;
        child->signal_return = parent->signal_return;
    }
    for_each_region(region, parent, 0, USER_END)
        if (!error && !(region->flags & REGION_NO_FORK))
            error = fork_region(parent, child, region);

    /* Without it the parent could go on writing to pages that the child now sees. */
    tlb_fence(&parent->table.tlb, 0, FENCE_EVERYTHING);
    sleeplock_release(&parent->lock);
    if (child && error)
        space_put(child);
    return error ? NULL : child;
}
