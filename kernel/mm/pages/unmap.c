/*
 * Unmapping. Every entry holds something: a reference to a frame, or a count on a swap slot.
 * munmap, exit, truncation and MADV_DONTNEED all give those up through the one loop here.
 *
 * A slot can go at once, since no TLB knows of it. A frame goes into a batch, which drops the
 * reference only after the fence. The zero page is never freed, so it need not wait; and gigabytes
 * of it would fill batch after batch, each with a fence of its own, under one hold of the lock.
 */
#include "mm/pages/unmap.h"

#include "mm/pages/extra/swap.h"
#include "mm/pages/userpage.h"

void unmap_batch_init(struct tlb_batch *batch, struct pagetable *table)
{
    tlb_batch_init(batch, &table->tlb, pages_put);
}

static void unmap_huge(struct pagetable *table, const struct pte_run *run, struct tlb_batch *batch)
{
    struct page *first = pte_page(pte_read(run->entries));

    pagetable_clear_huge(table, run->entries);
    tlb_batch_add_range(batch, run->start, HUGE_SIZE);
    for (size_t i = 0; i < HUGE_PAGES; i++)
        tlb_batch_add_page(batch, first + i);
}

static void unmap_leaves(const struct pte_run *run, struct tlb_batch *batch)
{
    pte_t *place = run->entries, *end = place + run->count;
    long filled = virt_to_page(place)->entries, left = filled;
    pfn_t zero_frame = page_to_pfn(zero_page);

    if (left == 0 || (place = pte_skip_empty(place, end)) == end)
        return; /* and with nothing changed, there will be no fence */
    tlb_batch_add_range(batch, run->end - (end - place) * PAGE_SIZE, (end - place) * PAGE_SIZE);
    while (left > 0 && place < end) {
        pte_t entry = pte_read(place);

        if (likely(entry & PTE_FRAME)) {
            pte_write(place, 0);
            if (likely(pte_pfn(entry) != zero_frame))
                tlb_batch_add_page(batch, pte_page(entry));
            else
                atomic_add(&zero_page->refs, -1);
        } else if (entry) {
            pte_write(place, 0);
            swap_slot_put(pte_slot(entry));
        } else {
            place = pte_skip_empty(place, end);
            continue;
        }
        place++;
        left--;
    }
    pagetable_count_entries(run->entries, left - filled);
}

/* The table is locked, and the caller finishes the batch before unlocking it. */
void unmap_entries(struct pagetable *table, vaddr_t start, vaddr_t end, struct tlb_batch *batch)
{
    for_each_run(run, table, start, end) {
        if (run.huge)
            unmap_huge(table, &run, batch);
        else
            unmap_leaves(&run, batch);
    }
}

/* Also frees the tables that are left empty. The caller keeps faults out. */
void unmap_and_prune(struct pagetable *table, vaddr_t start, vaddr_t end)
{
    struct tlb_batch batch;

    unmap_batch_init(&batch, table);
    spin_lock(&table->lock);
    unmap_entries(table, start, end, &batch);
    pagetable_prune(table, start, end, &batch);
    tlb_batch_finish(&batch);
    spin_unlock(&table->lock);
}
