/* Control and status registers. */
#pragma once

#include "lib/types.h"

#define csr_read(name)                                      \
    ({                                                      \
        uint64_t value_;                                    \
        __asm__ volatile("csrr %0, " #name : "=r"(value_)); \
        value_;                                             \
    })

#define csr_write(name, value) \
    __asm__ volatile("csrw " #name ", %0" ::"r"((uint64_t)(value)) : "memory")
#define csr_set(name, bits) \
    __asm__ volatile("csrs " #name ", %0" ::"r"((uint64_t)(bits)) : "memory")
#define csr_clear(name, bits) \
    __asm__ volatile("csrc " #name ", %0" ::"r"((uint64_t)(bits)) : "memory")

#define SSTATUS_SIE      BIT(1)
#define SSTATUS_SPP      BIT(8)
#define SSTATUS_VS       (3UL << 9) /* 0 makes vector instructions trap */
#define SSTATUS_VS_CLEAN (2UL << 9)
#define SSTATUS_VS_DIRTY (3UL << 9)
#define SSTATUS_FS       (3UL << 13) /* 0 makes floating-point instructions trap */
#define SSTATUS_FS_CLEAN (2UL << 13)
#define SSTATUS_FS_DIRTY (3UL << 13)
#define SSTATUS_SUM      BIT(18)
#define SSTATUS_MXR      BIT(19)

/* In sie and sip. */
#define INTERRUPT_SOFTWARE BIT(1)
#define INTERRUPT_TIMER    BIT(5)
#define INTERRUPT_EXTERNAL BIT(9)
#define INTERRUPT_ALL      (INTERRUPT_SOFTWARE | INTERRUPT_TIMER | INTERRUPT_EXTERNAL)

#define SCOUNTEREN_ALL 7 /* user code may read cycle, time and instret */

#define SATP_SV39       (8UL << 60)
#define SATP_ASID_SHIFT 44
#define SATP_ASID_BITS  16

/* In scause. */
#define CAUSE_INTERRUPT BIT(63)

enum exception {
    CAUSE_FETCH_MISALIGNED = 0,
    CAUSE_FETCH_ACCESS = 1,
    CAUSE_ILLEGAL_INSTRUCTION = 2,
    CAUSE_BREAKPOINT = 3,
    CAUSE_LOAD_MISALIGNED = 4,
    CAUSE_LOAD_ACCESS = 5,
    CAUSE_STORE_MISALIGNED = 6,
    CAUSE_STORE_ACCESS = 7,
    CAUSE_USER_ECALL = 8,
    CAUSE_FETCH_PAGE_FAULT = 12,
    CAUSE_LOAD_PAGE_FAULT = 13,
    CAUSE_STORE_PAGE_FAULT = 15,
};
