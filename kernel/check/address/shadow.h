/* The shadow: which bytes of the kernel's memory may be touched. See shadow.c. */
#pragma once

#include "arch/layout.h"

/* A shadow byte below SHADOW_GRAIN says how many bytes are open. The others say why none is. */
enum shadow_code {
    SHADOW_OPEN = 0,
    SHADOW_STACK_FIRST = 0xf1, /* the lowest red zone of a frame; the compiler adds 0xf2 and 0xf3 */
    SHADOW_GLOBAL = 0xf9,      /* the red zone after a global variable */
    SHADOW_GUARD = 0xfa,       /* the page below an area of vmalloc */
    SHADOW_FREE_OBJECT = 0xfb,
    SHADOW_RED_ZONE = 0xfc,   /* after whatever an allocator gave */
    SHADOW_DEAD_STACK = 0xfd, /* kept for the next task */
    SHADOW_FREE_PAGE = 0xff,
};

#define shadow_byte(address) (*(uint8_t *)shadow_address(address))

/* One shadow page describes this much, and vmalloc's areas are aligned to it. */
#define SHADOW_PAGE_SPAN (SHADOW_GRAIN * PAGE_SIZE)

extern vaddr_t shadowed_ram;
extern size_t shadowed_ram_size;
extern bool shadowed_vmalloc[(VMALLOC_END - VMALLOC_START) / SHADOW_PAGE_SPAN];

/* Devices have no shadow, and nor have wild addresses. Outside vmalloc's, they are left to the MMU.
 */
static inline bool shadow_exists(vaddr_t address)
{
    vaddr_t offset = address - VMALLOC_START;

    if (address - shadowed_ram < shadowed_ram_size)
        return true;
    return offset < VMALLOC_END - VMALLOC_START && shadowed_vmalloc[offset / SHADOW_PAGE_SPAN];
}

void shadow_init_stacks(void);
void shadow_init_ram(void);
void shadow_enter_kernel_table(void);
void shadow_close(const void *start, size_t size, enum shadow_code why);
void shadow_open(const void *start, size_t size);
size_t shadow_open_bytes(vaddr_t start, size_t most);
