/* What unmap.c does for a run of small pages, for a huge one. */
#include "mm/mmu/extra/hugetable.h"

/* Empties a huge PTE. The table is locked. */
void huge_unmap(struct pagetable *table, const struct pte_run *run, struct tlb_batch *batch)
{
    pte_t pte = pte_read(run->ptes);

    huge_clear(table, run->ptes);
    if (pte & PTE_LOCKED)
        mlock_note(pte & ~PTE_LOCKED, true);
    for (size_t i = 0; i < HUGE_PAGES; i++)
        tlb_batch_add(batch, run->start + i * PAGE_SIZE, pte_page(pte) + i);
}
