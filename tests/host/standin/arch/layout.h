/* The kernel's arch/layout.h, with the direct map wherever the host found room for it. */
#pragma once

#include_next "arch/layout.h"

extern uintptr_t standin_direct_map;

#undef phys_to_virt
#undef virt_to_phys
#define phys_to_virt(address) ((void *)((paddr_t)(address) + standin_direct_map))
#define virt_to_phys(address) ((paddr_t)((uintptr_t)(address)-standin_direct_map))
