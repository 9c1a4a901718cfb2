/* The instructions that control address translation. mm/mmu/tlb.c decides when to use which. */
#pragma once

#include "arch/cpu.h"

/* As a size: every address, and the cached entries of inner tables too. */
#define FENCE_EVERYTHING SIZE_MAX

unsigned mmu_probe_asid_bits(void);
void mmu_switch(pfn_t root, unsigned asid);

/*
 * Each fence has finished on all of `targets`, which may include the caller, when it returns.
 * Each hart then sees the stores that the caller made before.
 */
void mmu_fence_asid(cpumask_t targets, unsigned asid, vaddr_t start, size_t size);
void mmu_fence_all(cpumask_t targets);  /* every ASID, and the kernel's global entries */
void mmu_fence_code(cpumask_t targets); /* instruction fetch */

/* Unrolled, in pageops.S. They take the kernel addresses of whole pages. */
void page_fill(void *to, uint64_t word);
bool page_is_filled(const void *start, uint64_t word);
void page_copy(void *to, const void *from);
