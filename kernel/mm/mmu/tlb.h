/* Keeping every hart's TLB true to the page tables. */
#pragma once

#include "arch/mmu.h"
#include "base/spinlock.h"
#include "mm/frames/page.h"
#include "mm/mmu/asid.h"

/* What the TLBs may hold of one page table. */
struct tlb_context {
    pfn_t root;

    struct spinlock lock; /* guards the rest */
    struct asid asid;
    cpumask_t active;   /* harts that have it in satp */
    cpumask_t outdated; /* those of them that still use an earlier ASID */
    cpumask_t clean;    /* harts that have fenced since it last changed */
};

/* Changes to one table that await a fence, and the frames that must outlive it. */
struct tlb_batch {
    struct tlb_context *context;
    vaddr_t start, end; /* covers every changed leaf */
    struct list tables; /* table pages that have been unlinked */
    void (*release)(struct page *const pages[], size_t count);
    size_t count;
    struct page *pages[256];
};

void tlb_init(void);
void tlb_switch(struct tlb_context *next);
void tlb_context_retire(struct tlb_context *context);
void tlb_fence(struct tlb_context *context, vaddr_t start, size_t size);
void tlb_fence_here(void);
void tlb_fence_code(struct tlb_context *context);

void tlb_batch_init(struct tlb_batch *batch, struct tlb_context *context,
                    void (*release)(struct page *const pages[], size_t count));
void tlb_batch_finish(struct tlb_batch *batch);

/* Notes that the PTE for `address` has changed. `page`, if any, is released after the fence. */
static inline void tlb_batch_add(struct tlb_batch *batch, vaddr_t address, struct page *page)
{
    batch->start = MIN(batch->start, address);
    batch->end = MAX(batch->end, address + PAGE_SIZE);
    if (page)
        batch->pages[batch->count++] = page;
    if (batch->count == ARRAY_LEN(batch->pages))
        tlb_batch_finish(batch);
}
