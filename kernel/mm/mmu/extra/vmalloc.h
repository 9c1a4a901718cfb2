/* Memory that is contiguous only in the kernel's address space, with a guard page below it. */
#pragma once

#include "lib/types.h"

void vmalloc_init(void);
void *vmalloc(size_t size);
void vfree(void *address);
