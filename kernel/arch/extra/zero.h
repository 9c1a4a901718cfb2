/* Zeroing a page a cache block at a time. */
#pragma once

#include "lib/types.h"

/* Each turn of the loop does 16 blocks. */
#define zero_block_suits(size) ((size) > 0 && PAGE_SIZE % (16 * (size_t)(size)) == 0)

/* Clears one or more whole pages. The hart must have Zicboz. */
void zero_blocks(void *start, void *end, size_t block_size);
