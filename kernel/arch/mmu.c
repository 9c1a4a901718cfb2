/* satp and the fences. This hart fences for itself, and the firmware reaches the others. */
#include "arch/mmu.h"

#include "arch/csr.h"
#include "arch/sbi.h"
#include "lib/hooks.h"

/* Bits that the hardware does not have read back as zeros. Call it with the boot table in satp. */
unsigned mmu_probe_asid_bits(void)
{
    uint64_t satp = csr_read(satp);
    unsigned bits = 0;

    csr_write(satp, satp | (BIT(SATP_ASID_BITS) - 1) << SATP_ASID_SHIFT);

    uint64_t kept = csr_read(satp) >> SATP_ASID_SHIFT;

    csr_write(satp, satp);
    while (bits < SATP_ASID_BITS && (kept & BIT(bits)))
        bits++;
    return bits;
}

void mmu_switch(pfn_t root, unsigned asid)
{
    if (DEBUG && asid >= BIT(SATP_ASID_BITS))
        panic("ASID %u does not fit in satp", asid);
    csr_write(satp, SATP_SV39 | (uint64_t)asid << SATP_ASID_SHIFT | root);
}

/* Takes this hart out of the set, and says whether it was in it. */
static inline bool targets_take_self(cpumask_t *targets)
{
    cpumask_t self = *targets & BIT(cpu_id());

    *targets &= ~self;
    return self != 0;
}

/* It is the register x0 that means `all`, not the value 0; so the operands need real registers. */
void mmu_fence_asid(cpumask_t targets, unsigned asid, vaddr_t start, size_t size)
{
    if (targets_take_self(&targets)) {
        if (size == FENCE_EVERYTHING)
            __asm__ volatile("sfence.vma zero, %0" ::"r"((uint64_t)asid) : "memory");
        else
            for (vaddr_t address = start; address < start + size; address += PAGE_SIZE)
                __asm__ volatile("sfence.vma %0, %1" ::"r"(address), "r"((uint64_t)asid)
                                 : "memory");
    }
    if (targets)
        sbi_fence_asid(targets, asid, start, size);
}

void mmu_fence_all(cpumask_t targets)
{
    if (targets_take_self(&targets))
        __asm__ volatile("sfence.vma zero, zero" ::: "memory");
    if (targets)
        sbi_fence_all(targets);
}

void mmu_fence_code(cpumask_t targets)
{
    if (targets_take_self(&targets))
        __asm__ volatile("fence.i" ::: "memory");
    if (targets)
        sbi_fence_code(targets);
}
