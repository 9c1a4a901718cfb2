/* For extras that measure an address space by looking at every one of its PTEs. */
#pragma once

#include "mm/mmu/pagetable.h"
#include "sched/sched.h"

/*
 * Adds up what `weigh` says of each leaf PTE of user space, empty or not. The table is locked for
 * one run at a time, so the sum is only roughly right if its process is running.
 */
static inline size_t pagetable_sum(struct pagetable *table, size_t (*weigh)(pte_t pte, bool huge))
{
    const vaddr_t end = ALIGN_UP(USER_END, HUGE_SIZE);
    size_t sum = 0;

    for (vaddr_t start = 0; start < end;) {
        spin_lock(&table->lock);

        struct pte_run run = pagetable_find_run(table, start, end);

        for (size_t i = 0; i < run.count; i++)
            sum += weigh(pte_read(&run.ptes[i]), run.huge);
        spin_unlock(&table->lock);
        start = run.end;
        sched_pause_point();
    }
    return sum;
}
