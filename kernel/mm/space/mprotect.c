/*
 * Changing the flags of a range, for mprotect, mlock and madvise. The regions at both ends are
 * split, those between are changed, their entries are made to agree, and what is now alike is
 * merged again.
 *
 * A region's right to write does not pass straight to its entries. An entry may be read-only
 * because its frame is shared, or because the first store has to be noticed; it then stays so, and
 * the fault handler decides.
 */
#include "mm/space/mmap.h"

#include "lib/errno.h"
#include "mm/pages/userpage.h"

/* What an entry that maps a frame becomes, in a region with these flags. */
static inline pte_t entry_conform(pte_t entry, unsigned flags, pte_t base, bool huge)
{
    pte_t changed = (entry & (~PTE_FLAGS | PTE_A)) | base;

    if ((flags & REGION_WRITE) &&
        ((entry & PTE_W) || (!huge && page_claim_for_writing(pte_page(entry)))))
        changed |= PTE_WRITABLE;
    return changed;
}

static void entries_conform(struct pagetable *table, const struct region *region,
                            struct tlb_batch *batch)
{
    pte_t base = region_pte_flags(region->flags), lost = 0;

    for_each_run(run, table, region->start, region->end) {
        for (pte_t *place = run.entries; place < run.entries + run.count; place++) {
            pte_t entry = pte_read(place);

            if (entry & PTE_FRAME) {
                pte_t changed = entry_conform(entry, region->flags, base, run.huge);

                lost |= entry & ~changed;
                pte_write(place, changed);
            }
        }
    }
    if (lost & ~PTE_LOCKED)
        tlb_batch_add_range(batch, region->start, region->end - region->start);
}

/* Gives -ENOMEM if the range has a hole, and -EACCES if a region may not become writable. */
static int range_check(const struct space *space, vaddr_t start, vaddr_t end, unsigned set)
{
    for_each_region(region, space, start, end) {
        if (region->start > start)
            break;
        if ((set & REGION_WRITE) && (region->flags & REGION_NEVER_WRITE))
            return -EACCES;
        if ((start = region->end) >= end)
            return 0;
    }
    return -ENOMEM;
}

static void range_change(struct space *space, vaddr_t start, vaddr_t end, unsigned clear,
                         unsigned set)
{
    struct tlb_batch batch;

    tlb_batch_init(&batch, &space->table.tlb, NULL);
    spin_lock(&space->table.lock);
    if (set & REGION_EXEC)
        tlb_fence_code(&space->table.tlb);
    for_each_region(region, space, start, end) {
        region->flags = (region->flags & ~clear) | set;
        entries_conform(&space->table, region, &batch); /* also splits a huge page at either end */
        if (region->end == end)
            break;
    }
    tlb_batch_finish(&batch);
    spin_unlock(&space->table.lock);
}

/* Clears and then sets flags throughout a range that is not empty. */
int space_change_flags(struct space *space, vaddr_t start, vaddr_t end, unsigned clear,
                       unsigned set)
{
    int error = range_check(space, start, end, set);

    if (error)
        return error;
    if (!(error = regions_split_at(space, start)) && !(error = regions_split_at(space, end)))
        range_change(space, start, end, clear, set);
    regions_merge(space, start, end);
    return error;
}
