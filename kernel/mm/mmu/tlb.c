/*
 * Fences, which others call TLB flushes. A hart may go on using an old PTE until it runs
 * sfence.vma, and that instruction affects no other hart. So after a PTE loses a permission or
 * changes its frame:
 *
 *     harts that run the table now      are fenced at once, and we wait: a shootdown
 *     the others                        lose their `clean` bit, and fence when they next run it
 *
 * Only then may the frame be used for anything else: unmap, fence, free. A batch does that for
 * many frames with one fence. Callers fence before they release the table's lock, so whoever takes
 * the lock next may trust what the PTEs say. Only fork and mprotect wait, to fence once for all.
 *
 * A PTE that only gains permissions needs no fence. A hart that still has the old one faults, and
 * the fault handler calls tlb_fence_here.
 *
 * QEMU empties its TLB far more often than it must, and so hides mistakes here. The host tests
 * run this file against a model that forgets nothing. To observe: tlb_* in /proc/vmstat.
 */
#include "mm/mmu/pagetable.h"

static struct hart_tlb {
    struct tlb_context *context; /* the one in satp, or NULL for the kernel's */
    struct asid asid;            /* the last one used; the TLB holds no other generation */
} OWN_CACHE_LINE hart_tlbs[MAX_CPUS];

/* At boot, when no hart has used an ASID. */
void tlb_init(void)
{
    for (int cpu = 0; cpu < MAX_CPUS; cpu++)
        hart_tlbs[cpu] = (struct hart_tlb){0};
}

/* Puts a user's table in satp, with a current ASID, after whatever fence this hart has missed. */
static void context_enter(struct hart_tlb *hart, struct tlb_context *context, cpumask_t me)
{
    spin_lock(&context->lock);
    if (context->asid.generation != load_once(&asid_generation)) {
        context->asid = asid_allocate();
        context->outdated = context->active;
        context->clean = 0;
    }

    struct asid asid = context->asid;
    bool clean = context->clean & me;
    context->active |= me;
    context->clean |= me;
    spin_unlock(&context->lock);

    /*
     * Fence first. Once the ASID is in satp, the hart may follow its old inner PTEs into freed
     * tables, and cache what it finds there as global, beyond the reach of a fence by ASID.
     */
    if (asid.generation != hart->asid.generation) {
        mmu_switch(kernel_table.tlb.root, 0); /* or the old table could refill an old number */
        mmu_fence_all(me); /* or the numbers' earlier owners would show through */
        COUNT_FENCE(all, me, 0);
    } else if (!clean) {
        mmu_fence_asid(me, asid.number, 0, FENCE_EVERYTHING); /* or we would miss changes */
        COUNT_FENCE(asid, me, asid.number);
    }
    mmu_switch(context->root, asid.number);
    if (!clean)
        mmu_fence_code(me); /* or we could run what its code pages held before */
    hart->asid = asid;
}

/* Makes this hart use a user's table; or, given NULL, the kernel's own. */
void tlb_switch(struct tlb_context *next)
{
    struct hart_tlb *hart = &hart_tlbs[cpu_id()];
    struct tlb_context *previous = hart->context;
    cpumask_t me = BIT(cpu_id());

    if (next == previous)
        return;
    hart->context = next;
    if (next)
        context_enter(hart, next, me);
    else
        mmu_switch(kernel_table.tlb.root, 0);
    PROBE(SWITCH, next, 0);

    /* With no ASIDs, the previous table's PTEs would pass for the next one's. */
    if (asid_bits == 0) {
        mmu_fence_asid(me, 0, 0, FENCE_EVERYTHING);
        COUNT_FENCE(asid, me, 0);
    }
    if (previous) {
        spin_lock(&previous->lock);
        previous->active &= ~me;
        previous->outdated &= ~me;
        spin_unlock(&previous->lock);
    }
}

/*
 * Waits until no hart has the table in satp. No task uses it any more, but a hart that has just
 * switched away from one may not have got as far as tlb_switch.
 */
void tlb_context_retire(struct tlb_context *context)
{
    for (bool in_use = true; in_use;) {
        spin_lock(&context->lock);
        in_use = context->active != 0;
        spin_unlock(&context->lock);
    }
}

/* When this returns, no hart can use an old leaf in the range; or, for FENCE_EVERYTHING, at all. */
void tlb_fence(struct tlb_context *context, vaddr_t start, size_t size)
{
    if (context == &kernel_table.tlb) {
        mmu_fence_all(BIT(cpu_count) - 1); /* its PTEs are global, and every hart uses them */
        COUNT_FENCE(all, BIT(cpu_count) - 1, 0);
        return;
    }

    /* The lock orders us against context_enter: a hart is either in `active`, or not `clean`. */
    spin_lock(&context->lock);
    cpumask_t outdated = context->outdated, current = context->active & ~outdated;
    unsigned asid = context->asid.number;
    context->clean &= current;
    spin_unlock(&context->lock);

    if ((current | outdated) & ~BIT(cpu_id()))
        COUNT(tlb_shootdown);
    if (outdated) {
        mmu_fence_all(outdated); /* we no longer know which ASID they use */
        COUNT_FENCE(all, outdated, 0);
    }

    /* Under QEMU a fence for one page costs as much as one for a whole ASID. */
    if (current && size == PAGE_SIZE) {
        mmu_fence_asid(current, asid, start, size);
        COUNT_FENCE(range, current, start);
    } else if (current) {
        mmu_fence_asid(current, asid, 0, FENCE_EVERYTHING);
        COUNT_FENCE(asid, current, asid);
    }
}

/* After a fault on a good PTE. The stale one may be an inner PTE, so an address is not enough. */
void tlb_fence_here(void)
{
    mmu_fence_asid(BIT(cpu_id()), hart_tlbs[cpu_id()].asid.number, 0, FENCE_EVERYTHING);
    COUNT_FENCE(asid, BIT(cpu_id()), hart_tlbs[cpu_id()].asid.number);
}

/* Call this between writing code and letting it run. Instruction fetch does not see stores. */
void tlb_fence_code(struct tlb_context *context)
{
    spin_lock(&context->lock);
    cpumask_t active = context->active;
    context->clean &= active;
    spin_unlock(&context->lock);
    mmu_fence_code(active);
}

/* Begins a batch. `release` will be given the pages that are added to it. */
void tlb_batch_init(struct tlb_batch *batch, struct tlb_context *context,
                    void (*release)(struct page *const pages[], size_t count))
{
    batch->context = context;
    batch->start = UINT64_MAX;
    batch->end = 0;
    batch->release = release;
    batch->count = 0;
    list_init(&batch->tables);
}

/* Fences, and then frees. The batch is empty again afterwards. */
void tlb_batch_finish(struct tlb_batch *batch)
{
    /* A fence by address reaches only leaves, so it is not enough once a table has gone. */
    if (!list_is_empty(&batch->tables))
        tlb_fence(batch->context, 0, FENCE_EVERYTHING);
    else if (batch->start < batch->end)
        tlb_fence(batch->context, batch->start, batch->end - batch->start);
    if (batch->count > 0)
        batch->release(batch->pages, batch->count);
    list_for_each(table, &batch->tables, struct page, link)
        table_page_free(table);
    tlb_batch_init(batch, batch->context, batch->release);
}
