/* Physically contiguous memory of any size up to 4 MiB. The flags are those of alloc.h.
 */
#pragma once

#include "mm/frames/alloc.h"

void kmalloc_init(void);
void *kmalloc(size_t size, unsigned flags);
void kfree(void *address);
