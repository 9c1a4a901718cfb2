/* The vector registers. Touching them, even in the kernel, needs sstatus.VS to be on. */
#pragma once

#include "arch/csr.h"

/* This is also Linux's layout in a signal frame. */
struct vector_state {
    uint64_t start, length, type, status; /* vstart, vl, vtype and vcsr */
    uint64_t register_size;               /* in bytes; it differs from one machine to another */
    vaddr_t registers_address;            /* only in a signal frame */
    uint8_t registers[];
};

void vector_save(struct vector_state *state);
void vector_load(const struct vector_state *state);

static inline size_t vector_state_size(size_t register_size)
{
    return sizeof(struct vector_state) + 32 * register_size;
}

static inline size_t vector_register_size(void)
{
    uint64_t before = csr_read(sstatus) & SSTATUS_VS;

    csr_set(sstatus, SSTATUS_VS);

    size_t size = csr_read(0xc22); /* vlenb */

    csr_clear(sstatus, SSTATUS_VS & ~before);
    return size;
}

/* Brings `state` up to date, if the registers have changed since they were loaded or saved. */
static inline void vector_flush(struct vector_state *state)
{
    if (state && (csr_read(sstatus) & SSTATUS_VS) == SSTATUS_VS_DIRTY) {
        vector_save(state);
        csr_clear(sstatus, SSTATUS_VS & ~SSTATUS_VS_CLEAN);
    }
}

/* Puts `state` in the registers; or, given NULL, turns them off. */
static inline void vector_activate(const struct vector_state *state)
{
    if (state) {
        csr_set(sstatus, SSTATUS_VS_DIRTY);
        vector_load(state);
    }
    csr_clear(sstatus, state ? SSTATUS_VS & ~SSTATUS_VS_CLEAN : SSTATUS_VS);
}
