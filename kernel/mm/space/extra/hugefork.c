/* What fork.c does for a run of small pages, for a huge one. */
#include "lib/errno.h"
#include "mm/mmu/extra/hugetable.h"
#include "mm/pages/userpage.h"

/*
 * Shares a huge page, read-only, with a child. No table is locked, so reclaim may have split the
 * PTE; the run then ends where it starts, to be found again. Gives 0 or -ENOMEM.
 */
int huge_fork(struct pagetable *parent, struct pagetable *child, struct pte_run *run)
{
    enum table_level level = LEVEL_MIDDLE;
    pte_t *to = pagetable_prepare(child, run->start, &level, ALLOC_SLEEP);
    struct page *spare = to ? table_page_alloc(ALLOC_SLEEP) : NULL;

    if (!spare)
        return -ENOMEM;
    spin_lock(&parent->lock);
    spin_lock_second(&child->lock); /* as in fork_ptes */

    pte_t pte = pte_read(run->ptes) & ~PTE_WRITABLE;

    if (pte_is_table(pte)) {
        table_page_free(spare);
        run->end = run->start;
    } else {
        for (size_t i = 0; i < HUGE_PAGES; i++)
            page_get(pte_page(pte) + i);
        pte_change(run->ptes, pte);
        huge_fill(child, to, pte & ~PTE_LOCKED, spare);
    }
    spin_unlock(&child->lock);
    spin_unlock(&parent->lock);
    return 0;
}
