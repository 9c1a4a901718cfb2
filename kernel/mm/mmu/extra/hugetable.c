/*
 * Huge PTEs. Whoever needs only a part of one splits it into a leaf table, and that happens under
 * a spinlock, and in calls that must not fail. So a page table keeps one spare table page for each
 * huge PTE that it has.
 */
#include "mm/mmu/extra/hugetable.h"

#include "mm/frames/zone.h"

/* Fills an empty middle PTE with a huge page. `spare`, from table_page_alloc, is now ours. */
void huge_fill(struct pagetable *table, pte_t *place, pte_t pte, struct page *spare)
{
    list_add_front(&table->spares, &spare->link);
    table->table_pages++;
    pte_fill(place, pte);
    atomic_add(&page_block(pte_page(pte))->huge_ptes, 1);
    COUNT(nr_anon_transparent_hugepages);
}

/* The PTE at `place` is about to stop being huge. Gives back its spare table. */
static struct page *spare_take(struct pagetable *table, const pte_t *place)
{
    struct page *spare = list_first(&table->spares, struct page, link);

    list_remove(&spare->link);
    atomic_add(&page_block(pte_page(pte_read(place)))->huge_ptes, -1);
    COUNT_ADD(nr_anon_transparent_hugepages, -1);
    return spare;
}

/* Empties a huge PTE. The fence and the frames are the caller's business. */
void huge_clear(struct pagetable *table, pte_t *place)
{
    table_page_free(spare_take(table, place));
    table->table_pages--;
    pte_clear(place);
}

/* Replaces a huge PTE by a leaf table that says the same. */
void huge_split(struct pagetable *table, pte_t *place)
{
    struct page *spare = spare_take(table, place);
    pte_t *leaves = page_address(spare), huge = pte_read(place);

    /* No hart can see the table yet, so these are plain stores. */
    for (size_t i = 0; i < TABLE_ENTRIES; i++)
        leaves[i] = huge + pte_make(i, 0);
    spare->entries = TABLE_ENTRIES;
    spare->lowest = 0;
    pte_publish_barrier();
    pte_change(place, pte_for_page(spare, PTE_V));

    /* An inner PTE changed, and later fences by address need not remove the old one. */
    tlb_fence(&table->tlb, 0, FENCE_EVERYTHING);
    COUNT(thp_split_pmd);
}
