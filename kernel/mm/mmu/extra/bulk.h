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

/* Stores a PTE that the debug build's checkers see, and the trace does not. */
static inline void pte_store(pte_t *place, pte_t pte)
{
    DEBUG_PROBE(PTE, place, pte);
    store_once(place, pte);
}

/* The first PTE from `place` on that is not empty; or `end`. */
static inline pte_t *ptes_skip_empty(const pte_t *place, const pte_t *end)
{
    for (; end - place >= 16; place += 16)
#pragma GCC unroll 16
        for (int i = 0; i < 16; i++)
            if (pte_read(place + i))
                return (pte_t *)place + i;
    while (place < end && !pte_read(place))
        place++;
    return (pte_t *)place;
}
