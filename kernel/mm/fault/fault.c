/*
 * Page faults: where demand paging is done. The region says whether the access is allowed. If it
 * is, the PTE and the region together say what is missing:
 *
 *     PTE          region                read or run        write
 *     empty        anonymous             fault_zero         fault_anon
 *     empty        file, private         fault_file         fault_file_copy
 *     empty        shared                fault_file         fault_dirty
 *     read-only    shared                                   fault_dirty
 *     read-only    private, sole owner                      fault_reuse
 *     read-only    private                                  fault_copy
 *     swap slot    private               fault_swap         fault_swap
 *     a middle one anonymous                                fault_huge
 *     sufficient   any                   fault_spurious     fault_spurious
 *
 * Each case deals with one page, in the same steps: allocate, fill, lock, check again, map.
 *
 * To observe: `vmstat CMD` and `mmtrace CMD`; each case has a counter of its name.
 */
#include "mm/fault/fault.h"

#include "lib/errno.h"
#include "sched/task.h"

/* Fills the fault's empty PTE, which takes over the caller's reference. The table is locked. */
void fault_map(struct fault *fault, struct page *page, bool writable)
{
    pte_t pte = pte_for_page(page, region_pte_flags(fault->region) | PTE_A);

    if (writable)
        pte |= PTE_WRITABLE;
    pte_publish_barrier();
    if (pte & PTE_X)
        tlb_fence_code(&fault->space->table.tlb); /* or we could run what the frame held before */
    pte_fill(fault->place, pte);
    if (pte & PTE_LOCKED)
        mlock_note(pte, false);
}

/* The same, after a store, for a new page that is this process's alone. */
void fault_map_private(struct fault *fault, struct page *page)
{
    struct region *region = fault->region;

    if (region->backing) /* other faults share the lock, but could only store the same value */
        store_once(&region->flags, region->flags | REGION_HAS_COPIES);
    lru_add_anon(page, fault->space->anon, region->anon_view, fault->address);
    fault_map(fault, page, true);
}

/* The TLB had an older PTE; or the hardware leaves it to us to set A and D. */
static int fault_spurious(struct fault *fault)
{
    spin_lock(&fault->space->table.lock);
    if (fault_pte_is_unchanged(fault))
        pte_change(fault->place, fault->pte | pte_marks(fault->access));
    spin_unlock(&fault->space->table.lock);
    tlb_fence_here(); /* or the same access would fault for ever */
    return 0;
}

static const struct {
    int (*handle)(struct fault *fault);
    enum counter counter;
} cases[] = {
    [CASE_ZERO] = {fault_zero, COUNTER_fault_zero},
    [CASE_ANON] = {fault_anon, COUNTER_fault_anon},
    [CASE_FILE] = {fault_file, COUNTER_fault_file},
    [CASE_FILE_COPY] = {fault_file_copy, COUNTER_fault_file_copy},
    [CASE_DIRTY] = {fault_dirty, COUNTER_fault_dirty},
    [CASE_REUSE] = {fault_reuse, COUNTER_fault_reuse},
    [CASE_COPY] = {fault_copy, COUNTER_fault_copy},
    [CASE_SWAP] = {fault_swap, COUNTER_fault_swap},
    [CASE_HUGE] = {fault_huge, COUNTER_fault_huge},
    [CASE_SPURIOUS] = {fault_spurious, COUNTER_fault_spurious},
};

/* The table above. The frame's fields are read with no lock, so the case checks them again. */
static enum fault_case fault_classify(const struct fault *fault, enum table_level level)
{
    bool write = fault->access == REGION_WRITE;

    if (pte_allows(fault->pte, fault->access))
        return CASE_SPURIOUS;
    if (level == LEVEL_MIDDLE)
        return CASE_HUGE;
    if (pte_is_swap(fault->pte))
        return CASE_SWAP;
    if (write && (fault->region->flags & REGION_SHARED))
        return CASE_DIRTY;
    if (fault->pte == 0 && fault->region->backing)
        return write ? CASE_FILE_COPY : CASE_FILE;
    if (fault->pte == 0)
        return write ? CASE_ANON : CASE_ZERO;

    const struct page *page = pte_page(fault->pte);
    return load_once(&page->kind) == PAGE_ANON && page_refs(page) == 1 ? CASE_REUSE : CASE_COPY;
}

/* Finds the region and the PTE, and runs the case that they call for. The space is locked. */
static int fault_resolve(struct fault *fault)
{
    fault->region = region_at(fault->space, fault->address);
    if (!fault->region)
        return -EFAULT;

    unsigned allowed = fault->region->flags;
    if (allowed & REGION_WRITE)
        allowed |= REGION_READ; /* no PTE can allow writing alone */
    if (!(allowed & fault->access))
        return -EACCES;

    enum table_level level = huge_is_wanted(fault) ? LEVEL_MIDDLE : LEVEL_LEAF;
    fault->place = pagetable_prepare(&fault->space->table, fault->address, &level, ALLOC_SLEEP);
    if (!fault->place)
        return -ENOMEM;
    fault->pte = pte_read(fault->place);
    fault->kind = fault_classify(fault, level);
    return cases[fault->kind].handle(fault);
}

/*
 * Works towards making one access possible; the caller tries it again, and may fault again. Gives
 * 0, or 1 if it waited for a disk; or why the access is impossible: -EFAULT, no region; -EACCES,
 * not allowed there; -ENXIO, past the end of the file; -ENOSPC; -EIO; or -ENOMEM.
 */
int fault_handle(struct space *space, vaddr_t address, unsigned access)
{
    struct fault fault = {space, .address = ALIGN_DOWN(address, PAGE_SIZE), .access = access};

    PROBE(FAULT_BEGIN, &fault, 0);
    sleeplock_share(&space->lock);
    int error = fault_resolve(&fault);
    if (!error) {
        size_t ahead = fault_ahead(&fault);
        peak_note_fault(&fault, 1 + ahead);
        PROBE(FAULT, &fault, ahead);
        counter_add(cases[fault.kind].counter, 1);
        COUNT(pgfault);
        if (fault.major) {
            COUNT(pgmajfault);
            current_task()->usage.major_faults++;
        } else {
            current_task()->usage.minor_faults++;
        }
    }
    sleeplock_release(&space->lock);
    return error ? error : fault.major;
}

/* The same, for an access that cannot be refused for lack of memory. -ENOMEM: we are to die. */
int fault_handle_or_kill(struct space *space, vaddr_t address, unsigned access)
{
    int result = fault_handle(space, address, access);

    if (result == -EFAULT && stack_grow(space, address))
        return 0;
    return result == -ENOMEM && oom_make_room() ? 0 : result;
}
