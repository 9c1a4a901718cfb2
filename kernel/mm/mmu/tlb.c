/*
 * Fences. A hart may go on using an old entry until it runs sfence.vma, and that instruction
 * affects no other hart. So after an entry loses a right or changes its frame:
 *
 *     harts that run the table now      are fenced at once, and we wait for them
 *     the others                        lose their `clean` bit, and fence when they next run it
 *
 * Only then may the frame be used for anything else: unmap, fence, free. A batch does that for
 * many frames with one fence. Callers fence before they release the table's lock, so whoever takes
 * the lock next may trust what the entries say. Only fork waits longer, to fence once for all.
 *
 * An entry that only gains rights needs no fence. A hart that still has the old one faults, and
 * the fault handler calls tlb_fence_here.
 *
 * QEMU empties its TLB far more often than it must, and so hides mistakes here. The host tests
 * run this file against a model that forgets nothing. To observe: tlb_* in /proc/vmstat.
 */
#include "mm/mmu/tlb.h"

#include "arch/mmu.h"
#include "mm/frames/alloc.h"
#include "mm/probe/counters.h"

/* A fence by address covers one page, and under QEMU costs as much as one for a whole ASID. */
#define FENCE_BY_ADDRESS_MOST PAGE_SIZE

static struct tlb_context *kernel_context;

static struct hart_tlb {
    struct tlb_context *context; /* the one in satp, or NULL for the kernel's */
    struct asid asid;            /* the last one used; the TLB holds no other generation */
} OWN_CACHE_LINE hart_tlbs[MAX_CPUS];

void tlb_context_init(struct tlb_context *context, pfn_t root)
{
    *context = (struct tlb_context){.root = root, .lock = SPINLOCK_INIT(RANK_TLB)};
}

void tlb_init(struct tlb_context *kernel, pfn_t root)
{
    tlb_context_init(kernel, root);
    kernel->is_kernel = true;
    kernel_context = kernel;
    for (int cpu = 0; cpu < MAX_CPUS; cpu++)
        hart_tlbs[cpu] = (struct hart_tlb){0};
}

static void context_enter(struct hart_tlb *hart, struct tlb_context *context, cpumask_t me)
{
    spin_lock(&context->lock);
    if (unlikely(!asid_is_current(context->asid))) {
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
     * Fence first. Once the ASID is in satp, the hart may follow its old inner entries into freed
     * tables, and cache what it finds there as global, beyond the reach of a fence by ASID.
     */
    if (unlikely(asid.generation != hart->asid.generation)) {
        mmu_switch(kernel_context->root, 0); /* or the old table could refill an old number */
        mmu_fence_all(me);                   /* or the numbers' earlier owners would show through */
        COUNT(tlb_fence_all);
    } else if (unlikely(!clean)) {
        mmu_fence_asid(me, asid.number, 0, FENCE_EVERYTHING); /* or we would miss changes */
        COUNT(tlb_fence_asid);
    }
    mmu_switch(context->root, asid.number);
    if (unlikely(!clean))
        mmu_fence_code(me); /* or we could run what its code pages held before */
    hart->asid = asid;
}

static void context_leave(struct tlb_context *context, cpumask_t me)
{
    spin_lock(&context->lock);
    context->active &= ~me;
    context->outdated &= ~me;
    spin_unlock(&context->lock);
}

/* Makes this hart use a user table; or, given NULL, the kernel's own. */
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
        mmu_switch(kernel_context->root, 0);

    /* With no ASIDs, the previous table's entries would pass for the next one's. */
    if (asid_bits == 0) {
        mmu_fence_asid(me, 0, 0, FENCE_EVERYTHING);
        COUNT(tlb_fence_asid);
    }
    if (previous)
        context_leave(previous, me);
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
    if (context->is_kernel) {
        mmu_fence_all(BIT(cpu_count) - 1);
        COUNT(tlb_fence_all);
        return;
    }

    /* The lock orders us against context_enter: a hart is either in `active`, or not `clean`. */
    spin_lock(&context->lock);

    cpumask_t active = context->active, outdated = context->outdated;
    unsigned asid = context->asid.number;

    context->clean &= active & ~outdated;
    spin_unlock(&context->lock);

    if (active & ~BIT(cpu_id()))
        COUNT(tlb_shootdown);
    if (unlikely(outdated)) {
        mmu_fence_all(outdated);
        COUNT(tlb_fence_all);
    }
    if (!(active & ~outdated))
        return;
    if (size <= FENCE_BY_ADDRESS_MOST) {
        mmu_fence_asid(active & ~outdated, asid, start, size);
        COUNT(tlb_fence_range);
    } else {
        mmu_fence_asid(active & ~outdated, asid, 0, FENCE_EVERYTHING);
        COUNT(tlb_fence_asid);
    }
}

/*
 * After a fault on a good entry. The stale entry may be an inner one that was invalid, and a
 * fence by address would leave that.
 */
void tlb_fence_here(void)
{
    mmu_fence_asid(BIT(cpu_id()), hart_tlbs[cpu_id()].asid.number, 0, FENCE_EVERYTHING);
    COUNT(tlb_fence_asid);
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

/* `release` will be given the pages that were added; it may be NULL if there are to be none. */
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

/* Fences and frees. The range is kept, since a batch that was full goes on within it. */
void tlb_batch_finish(struct tlb_batch *batch)
{
    /* A fence by address reaches only leaves, so it is not enough once a table has gone. */
    if (!list_is_empty(&batch->tables))
        tlb_fence(batch->context, 0, FENCE_EVERYTHING);
    else if (batch->start < batch->end)
        tlb_fence(batch->context, batch->start, batch->end - batch->start);
    if (batch->count > 0)
        batch->release(batch->pages, batch->count);
    batch->count = 0;
    list_for_each(table, &batch->tables, struct page, link) {
        list_remove(&table->link);
        free_page_zeroed(table);
    }
}
