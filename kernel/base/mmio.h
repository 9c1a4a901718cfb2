/*
 * Device registers. RISC-V orders accesses to devices (i, o) and to memory (r, w) apart from each
 * other, and a spinlock orders only the second kind. So each access here carries the fences that
 * keep it in program order with the memory accesses around it. Without them a disk could be told
 * of a request that is not in memory yet, or a register access could slip out of its lock.
 */
#pragma once

#include "arch/layout.h"

static inline void mmio_fence(void)
{
    __asm__ volatile("fence iorw, iorw" ::: "memory");
}

static inline uint32_t mmio_read32(paddr_t address)
{
    mmio_fence();
    uint32_t value = *(volatile uint32_t *)phys_to_virt(address);
    mmio_fence();
    return value;
}

static inline void mmio_write32(paddr_t address, uint32_t value)
{
    mmio_fence();
    *(volatile uint32_t *)phys_to_virt(address) = value;
    mmio_fence();
}

static inline uint8_t mmio_read8(paddr_t address)
{
    mmio_fence();
    uint8_t value = *(volatile uint8_t *)phys_to_virt(address);
    mmio_fence();
    return value;
}

static inline void mmio_write8(paddr_t address, uint8_t value)
{
    mmio_fence();
    *(volatile uint8_t *)phys_to_virt(address) = value;
    mmio_fence();
}
