/*
 * The address space. The upper half is the kernel's, and is the same in every process.
 *
 *   0xfffffff4_08000000  +------------------+
 *                        | shadow           |  only in the debug build, for the address sanitizer
 *   0xfffffff0_00000000  +------------------+
 *   0xffffffe0_40000000  +------------------+
 *                        | vmalloc, stacks  |
 *   0xffffffe0_00000000  +------------------+
 *                        | direct map       |  physical address + DIRECT_MAP: devices, RAM,
 *   0xffffffc0_00000000  +------------------+  and the kernel's own image, where it was loaded
 *                             (no such addresses)
 *   0x00000040_00000000  +------------------+
 *                        | never mapped     |
 *   0x0000003f_ffffc000  +------------------+
 *                        | stack, 8 MiB   v |
 *                        | room to grow     |
 *                        | mappings       v |
 *                        | heap           ^ |
 *                        | program          |
 *   0x00000000_00001000  +------------------+
 */
#pragma once

#define PAGE_SHIFT        12
#define DIRECT_MAP        0xffffffc000000000
#define KERNEL_STACK_SIZE 16384
#define HART_STACK_SIZE   8192 /* on which a hart boots, and later idles */
#define MAX_CPUS          8

#ifndef __ASSEMBLER__
#include "lib/types.h"

#define PAGE_SIZE BIT(PAGE_SHIFT)

#define VMALLOC_START 0xffffffe000000000
#define VMALLOC_END   (VMALLOC_START + GiB)

/* Whether the address sanitizer is there; see check/address/shadow.c. The host has its own. */
#if DEBUG && defined(__riscv)
#define SANITIZED 1
#else
#define SANITIZED 0
#endif

#define SHADOW_GRAIN            8                  /* bytes that one byte of shadow describes */
#define SHADOW_OFFSET           0xdffffff800000000 /* mk/kernel.mk tells the compiler the same */
#define shadow_address(address) ((vaddr_t)(address) / SHADOW_GRAIN + SHADOW_OFFSET)

/* What each frame costs for its shadow, with 4 bytes towards the tables that map that. */
#define FRAME_SHADOW (SANITIZED ? PAGE_SIZE / SHADOW_GRAIN + 4 : 0)

#define USER_START      PAGE_SIZE
#define USER_END        (BIT(38) - 4 * PAGE_SIZE)
#define USER_STACK_SIZE (8 * MiB)
#define USER_STACK_ROOM (520 * MiB) /* what it can grow to there, if its limit is raised */
#define USER_STACK_GAP  MiB
#define USER_MMAP_TOP   (USER_END - USER_STACK_ROOM - USER_STACK_GAP)

/* Where each part of the kernel's image starts; see kernel.ld. */
extern char kernel_text[], kernel_rodata[], kernel_data[], kernel_end[];

/* For addresses in the direct map: not vmalloc's, and so not those on a task's stack. */
#define phys_to_virt(address) ((void *)((paddr_t)(address) + DIRECT_MAP))
#define virt_to_phys(address) ((paddr_t)((vaddr_t)(address)-DIRECT_MAP))
#endif
