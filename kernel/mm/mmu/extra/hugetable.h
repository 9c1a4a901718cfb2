/* Huge PTEs in a user's page table. The table is locked. huge_split is in mm/extras.h. */
#pragma once

#include "mm/mmu/pagetable.h"

void huge_fill(struct pagetable *table, pte_t *place, pte_t pte, struct page *spare);
void huge_clear(struct pagetable *table, pte_t *place);
