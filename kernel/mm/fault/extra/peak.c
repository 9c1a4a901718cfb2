/*
 * Peak use, for VmHWM and ru_maxrss. Counting at every change of a PTE would tax each fault, fork
 * and munmap. But only faults add pages, so it is enough to count afresh whenever they have added
 * enough to set a record, and 64 pages or 8 for each leaf table. The peak is wrong by no more.
 *
 * The count is quick, since each leaf table knows how many of its PTEs are filled. If many of them
 * may name a swap slot or the zero page, each must be looked at, and so it is done less often.
 */
#include "mm/fault/extra/peak.h"

#include "mm/fault/fault.h"
#include "mm/pages/extra/usage.h"

#define PAGES_FOR_EACH_STEP 8 /* that the last count took */
#define CAREFUL_SHARE       16

static size_t run_resident(const struct pte_run *run, bool carefully)
{
    const pfn_t zeros = page_to_pfn(zero_page);
    size_t frames = 0;

    if (run->huge)
        return HUGE_PAGES;
    if (!carefully)
        return virt_to_page(run->ptes)->entries;
#pragma GCC unroll 8
    for (size_t i = 0; i < run->count; i++) {
        pte_t pte = pte_read(&run->ptes[i]);

        if (pte_pfn(pte) != zeros)
            frames += pte & PTE_FRAME;
    }
    return frames / PTE_FRAME;
}

/* Goes by the regions, to skip the empty parts of the upper tables. The space is locked. */
static size_t space_resident(struct space *space, bool carefully)
{
    size_t pages = 0, steps = 0;
    vaddr_t start = 0;

    for (const struct region *region = region_after(space, 0); region;
         region = region_after(space, start)) {
        start = MAX(start, ALIGN_DOWN(region->start, HUGE_SIZE));
        spin_lock(&space->table.lock);

        struct pte_run run =
            pagetable_find_run(&space->table, start, ALIGN_UP(region->end, HUGE_SIZE));

        if (run.count > 0)
            pages += run_resident(&run, carefully);
        spin_unlock(&space->table.lock);
        start = run.end;
        steps++;
        if (carefully || steps % TABLE_ENTRIES == 0)
            sched_pause_point();
    }
    store_once(&space->count_interval, steps * PAGES_FOR_EACH_STEP);
    return pages;
}

static NOINLINE void count_afresh(struct space *space, size_t lately)
{
    bool carefully =
        load_once(&space->zeros_mapped) > PAGES_BETWEEN_COUNTS || swap_get_usage().used > 0;

    if (!carefully || lately >= load_once(&space->resident) / CAREFUL_SHARE)
        peak_record(space, space_resident(space, carefully));
}

/* What a new child has, or more. Nobody else uses its space yet. */
size_t peak_count_child(struct space *child)
{
    return space_resident(child, false);
}

void peak_note_fault(const struct fault *fault, size_t pages)
{
    struct space *space = fault->space;

    if (fault->kind == CASE_ZERO) {
        atomic_add(&space->zeros_mapped, pages);
        return;
    }
    if (fault->kind == CASE_REUSE || fault->kind == CASE_SPURIOUS)
        return;

    size_t lately =
        atomic_add(&space->mapped_lately, fault->kind == CASE_HUGE ? HUGE_PAGES : pages);

    if (lately >= PAGES_BETWEEN_COUNTS && lately >= load_once(&space->count_interval) &&
        load_once(&space->resident) + lately > load_once(&space->resident_peak))
        count_afresh(space, lately);
}
