/* Emptying a range of a user page table. */
#pragma once

#include "mm/mmu/pagetable.h"

void unmap_batch_init(struct tlb_batch *batch, struct pagetable *table);
void unmap_entries(struct pagetable *table, vaddr_t start, vaddr_t end, struct tlb_batch *batch);
void unmap_and_prune(struct pagetable *table, vaddr_t start, vaddr_t end);
