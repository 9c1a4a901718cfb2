/*
 * Copying an address space, as xv6 does it. The child gets the parent's regions, and a copy of
 * every page that is the parent's own:
 *
 *     parent  rw ----> frame, refs = 1
 *     child   rw ----> copy,  refs = 1
 *
 * Most children call exec at once, and throw all those copies away. README.md says what to do.
 */
#include "arch/mmu.h"
#include "lib/errno.h"
#include "mm/space/space.h"

/* PTEs that only show a backing can be rebuilt by the child's faults. That pays if there are many.
 */
#define BACKED_COPY_MOST MiB

/*
 * Copies one run of the parent's PTEs to the child's empty ones at `to`. `private` says whether
 * the region is. Both tables are locked, so nothing here may sleep. Gives 0 or -ENOMEM.
 */
static int fork_run(const struct pte_run *run, pte_t *to, bool private)
{
    for (size_t i = 0; i < run->count; i++) {
        pte_t pte = pte_read(&run->ptes[i]);

        if (pte == 0)
            continue;

        struct page *page = pte_page(pte);

        /* Step 2: copy nothing here, and see to it that neither side can change the frame. */
        if (private && page->kind == PAGE_ANON) {
            struct page *copy = user_page_alloc(PAGE_ANON, ALLOC_ATOMIC);

            if (!copy)
                return -ENOMEM;
            page_copy(page_address(copy), page_address(page));
            COUNT(page_copy);
            pte_fill(&to[i], pte_for_page(copy, pte & PTE_FLAGS));
        } else {
            pte_fill(&to[i], pte_for_page(page_get(page), pte & PTE_FLAGS));
        }
    }
    return 0;
}

/* Copies the PTEs of one region, a leaf table at a time. Gives 0 or -ENOMEM. */
static int fork_ptes(struct pagetable *parent, struct pagetable *child, const struct region *region)
{
    for (vaddr_t start = region->start; start < region->end;) {
        enum table_level level = LEVEL_LEAF;

        spin_lock(&parent->lock);

        struct pte_run run = pagetable_find_run(parent, start, region->end);

        spin_unlock(&parent->lock); /* since making the child's table may sleep */
        if (run.count > 0) {
            pte_t *to = pagetable_prepare(child, run.start, &level, ALLOC_SLEEP);

            if (!to)
                return -ENOMEM;
            spin_lock(&parent->lock);
            spin_lock_second(&child->lock); /* nobody else holds two, nor forks the child yet */

            int error = fork_run(&run, to, !(region->flags & REGION_SHARED));

            spin_unlock(&child->lock);
            spin_unlock(&parent->lock);
            if (error)
                return error;
        }
        start = run.end;
        sched_pause_point();
    }
    return 0;
}

/* Gives the child a region like one of the parent's, and its PTEs. Gives 0 or -ENOMEM. */
static int fork_region(struct space *parent, struct space *child, const struct region *region)
{
    unsigned flags = region->flags & ~(REGION_LOCKED | REGION_LOCKING);
    struct region *copy =
        region_create(region->start, region->end, flags, region->backing, region->mapping.index);

    if (!copy)
        return -ENOMEM;
    copy->anon_view = anon_view_inherit(region->anon_view);
    region_insert(child, copy, NULL);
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

    /* Step 2: the parent is about to run on, with all that its TLB remembers. */
    sleeplock_release(&parent->lock);
    if (child && error)
        space_put(child);
    return error ? NULL : child;
}
