/* For extras that fill or empty many PTEs of one table by pte_change, and count them once. */
#pragma once

#include "mm/mmu/pagetable.h"

/* So many more of the table's PTEs are filled, none of them before `first`. It is locked. */
static inline void table_count_ptes(const pte_t *first, long change)
{
    struct page *table = virt_to_page(first);

    table->entries += change;
    if (change > 0)
        table->lowest = MIN(table->lowest, (vaddr_t)first % PAGE_SIZE / sizeof(pte_t));
}
