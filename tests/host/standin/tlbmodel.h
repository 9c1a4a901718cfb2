/*
 * The MMU of the pretend machine: the functions of arch/mmu.h, over a TLB and an instruction
 * cache for each hart. See tlbmodel.c for the rules.
 */
#pragma once

#include "arch/mmu.h"
#include "mm/mmu/pte.h"

#define OUTCOMES_MOST 32

/* Everything that may happen when a hart uses an address. */
struct outcomes {
    bool may_fault; /* some walk ends at an invalid entry */
    size_t count;
    struct outcome {
        pfn_t pfn;
        pte_t flags;
        bool freed; /* the frame has been freed since the entry was read */
    } leaves[OUTCOMES_MOST];
};

/* One sfence.vma or fence.i, for each of several harts. */
struct fence {
    enum {
        FENCE_ALL,     /* sfence.vma x0, x0 */
        FENCE_ASID,    /* sfence.vma x0, asid */
        FENCE_ADDRESS, /* sfence.vma address, asid; for each page of the range */
        FENCE_CODE,
    } kind;
    cpumask_t targets;
    unsigned asid;
    vaddr_t start;
    size_t size;
};

/* Both may be NULL. `pause` runs wherever another hart could act; `tamper` sees every fence. */
extern void (*tlb_model_pause)(void);
extern void (*tlb_model_tamper)(struct fence *fence);

/* Empties every TLB. Call it after booting, and before standin_start_translation. */
void tlb_model_start(void);

/* The hostile hart: walks in every way that it may, and keeps all that it reads. */
void tlb_model_explore(int cpu, vaddr_t address, struct outcomes *outcomes);

/* The ordinary hart: holds only the `capacity` leaves that it used last. Says if it had this one.
 */
bool tlb_model_touch(vaddr_t address, size_t capacity);

unsigned tlb_model_asid(void); /* the one in this hart's satp */
void tlb_model_write_code(pfn_t pfn);
bool tlb_model_code_is_stale(int cpu, pfn_t pfn);
