/* Keeping every hart's TLB true to the page tables. */
#pragma once

#include "arch/cpu.h"
#include "base/spinlock.h"
#include "mm/frames/page.h"
#include "mm/mmu/asid.h"

/* What the TLBs may hold of one page table. */
struct tlb_context {
    pfn_t root;
    bool is_kernel; /* its entries are global, and every hart uses them all the time */

    struct spinlock lock; /* guards the rest */
    struct asid asid;
    cpumask_t active;   /* harts that have it in satp */
    cpumask_t outdated; /* those of them that still use an earlier ASID */
    cpumask_t clean;    /* harts that have fenced since it last changed */
};

#define TLB_BATCH_PAGES 256

/* Changes to one table that await a fence, and the frames that must outlive it. */
struct tlb_batch {
    struct tlb_context *context;
    vaddr_t start, end; /* covers every changed leaf */
    struct list tables; /* unlinked table pages */
    void (*release)(struct page *const pages[], size_t count);
    size_t count;
    struct page *pages[TLB_BATCH_PAGES];
};

void tlb_init(struct tlb_context *kernel, pfn_t root);
void tlb_context_init(struct tlb_context *context, pfn_t root);
void tlb_context_retire(struct tlb_context *context);
void tlb_switch(struct tlb_context *next);

void tlb_fence(struct tlb_context *context, vaddr_t start, size_t size);
void tlb_fence_here(void);
void tlb_fence_code(struct tlb_context *context);

void tlb_batch_init(struct tlb_batch *batch, struct tlb_context *context,
                    void (*release)(struct page *const pages[], size_t count));
void tlb_batch_finish(struct tlb_batch *batch);

/* Says that leaves in this range change. Call it before adding their pages. */
static inline void tlb_batch_add_range(struct tlb_batch *batch, vaddr_t start, size_t size)
{
    batch->start = MIN(batch->start, start);
    batch->end = MAX(batch->end, start + size);
}

/* Releases a frame after the fence. The entry that mapped it has already been changed. */
static inline void tlb_batch_add_page(struct tlb_batch *batch, struct page *page)
{
    if (unlikely(batch->count == TLB_BATCH_PAGES))
        tlb_batch_finish(batch);
    batch->pages[batch->count++] = page;
}

/* Frees an empty table page, just unlinked and made PAGE_KERNEL, after the fence. */
static inline void tlb_batch_add_table(struct tlb_batch *batch, struct page *table)
{
    list_add_front(&batch->tables, &table->link);
}
