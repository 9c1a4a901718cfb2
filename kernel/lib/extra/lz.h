/* A compressor for pages. Both blocks of LZ_BLOCK bytes are aligned to a word. */
#pragma once

#include "lib/types.h"

#define LZ_BLOCK     4096
#define LZ_HASH_BITS 11

/* Room for the compressor to work in: where it last saw four bytes with each hash. */
struct lz_table {
    uint16_t seen[BIT(LZ_HASH_BITS)];
} __attribute__((aligned(8)));

size_t lz_compress(const uint8_t *block, uint8_t *packed, size_t room, struct lz_table *table);
bool lz_expand(const uint8_t *packed, size_t size, uint8_t *block);
