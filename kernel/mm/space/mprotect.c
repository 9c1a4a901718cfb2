/*
 * Changing the flags of a range, for mprotect, mlock and madvise. The regions at both ends are
 * split, those between are changed, their PTEs are made to agree, and what is now alike is merged.
 *
 * A region's permission to write does not pass straight to its PTEs. One may be read-only because
 * its frame is shared, or because the first store has to be noticed. It then stays so, and the
 * fault handler decides.
 */
#include "lib/errno.h"
#include "mm/space/space.h"

/* Makes the PTEs of a region agree with its flags. Gives the bits that any of them has lost. */
static pte_t region_conform(struct pagetable *table, const struct region *region)
{
    pte_t flags = region_pte_flags(region), lost = 0;

    for (vaddr_t start = region->start; start < region->end;) {
        spin_lock(&table->lock);
        struct pte_run run = pagetable_find_run(table, start, region->end);
        if (flags & PTE_X)
            tlb_fence_code(&table->tlb); /* or what was stored there might not be what runs */
        for (size_t i = 0; i < run.count; i++) {
            pte_t old = pte_read(&run.ptes[i]), new = (old & (~PTE_FLAGS | PTE_A)) | flags;
            if (!(old & PTE_FRAME))
                continue;
            if ((region->flags & REGION_WRITE) &&
                ((old & PTE_W) || (!run.huge && page_claim_for_writing(pte_page(old)))))
                new |= PTE_WRITABLE;
            pte_change(&run.ptes[i], new);
            lost |= old & ~new;
            if ((old ^ new) & PTE_LOCKED)
                mlock_note(new, run.huge);
        }
        spin_unlock(&table->lock);
        start = run.end;
        sched_pause_point();
    }
    return lost;
}

/* Gives -ENOMEM if the range has a hole, and -EACCES if a region may not become writable. */
static int range_check(const struct space *space, vaddr_t start, vaddr_t end, unsigned set)
{
    for_each_region(region, space, start, end) {
        if (region->start > start)
            break;
        if ((set & REGION_WRITE) && (region->flags & REGION_NEVER_WRITE))
            return -EACCES;
        if (region->end >= end)
            return 0;
        start = region->end;
    }
    return -ENOMEM;
}

/* Clears and then sets flags throughout a range that is not empty. */
int space_change_flags(struct space *space, vaddr_t start, vaddr_t end, unsigned clear,
                       unsigned set)
{
    pte_t lost = 0;
    int error = range_check(space, start, end, set);

    if (error)
        return error;
    error = regions_split_at(space, start);
    if (!error)
        error = regions_split_at(space, end);

    struct region *first = region_at(space, start);
    for (struct region *region = first; !error; region = region_next(region)) {
        region->flags = (region->flags & ~clear) | set;
        PROBE(REGION, region, 0);
        lost |= region_conform(&space->table, region);
        if (region->end == end)
            break;
    }

    /* Without it a hart could go on using a permission that has gone. */
    if (lost & ~PTE_LOCKED)
        tlb_fence(&space->table.tlb, start, end - start);
    regions_merge(space, first, end);
    return error;
}
