/*
 * Unmapping. Every PTE holds something: a reference to a frame, or a count on a swap slot. munmap,
 * exit, truncation and MADV_DONTNEED all give those up through the one loop here.
 *
 * A slot can go at once, since no TLB knows of it. A frame goes into a batch, which drops the
 * reference only after the fence. The zero page is never freed, so it need not fill batches.
 */
#include "mm/pages/userpage.h"
#include "sched/sched.h"

#define RUNS_PER_HOLD 16 /* of the table's lock; other tasks may run in between */

/* Empties the PTEs of one run. The table is locked. */
static void unmap_run(const struct pte_run *run, struct tlb_batch *batch)
{
    for (size_t i = 0; i < run->count; i++) {
        pte_t pte = pte_read(&run->ptes[i]);
        if (pte == 0)
            continue;

        struct page *page = pte_page(pte);
        pte_clear(&run->ptes[i]);
        if (pte & PTE_LOCKED)
            mlock_note(pte & ~PTE_LOCKED, false);
        if (pte_is_swap(pte)) {
            swap_slot_put(pte_slot(pte));
        } else if (page == zero_page) {
            page_put(page);
            tlb_batch_add(batch, run->start + i * PAGE_SIZE, NULL);
        } else {
            tlb_batch_add(batch, run->start + i * PAGE_SIZE, page);
        }
    }
}

/* Empties a range, a leaf table at a time. */
static void unmap(struct pagetable *table, vaddr_t start, vaddr_t end, bool free_tables)
{
    struct tlb_batch batch;

    tlb_batch_init(&batch, &table->tlb, pages_put);
    while (start < end) {
        struct pte_run run = {.end = start};
        spin_lock(&table->lock);
        for (int runs = 0; runs < RUNS_PER_HOLD && run.end < end; runs++) {
            run = pagetable_find_run(table, run.end, end);
            if (run.huge)
                huge_unmap(table, &run, &batch);
            else if (!batch_unmap(&run, &batch))
                unmap_run(&run, &batch);
        }
        if (free_tables)
            pagetable_prune(table, start, run.end, &batch);
        tlb_batch_finish(&batch);
        spin_unlock(&table->lock);
        start = run.end;
        if (start < end)
            sched_pause_point();
    }
}

/* Empties a range while faults may be under way in it. */
void unmap_range(struct pagetable *table, vaddr_t start, vaddr_t end)
{
    unmap(table, start, end, false);
}

/* Also frees the tables that are left empty. The caller keeps faults out. */
void unmap_range_and_tables(struct pagetable *table, vaddr_t start, vaddr_t end)
{
    unmap(table, start, end, true);
}
