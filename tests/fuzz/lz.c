/*
 * Gives arbitrary bytes to the decompressor, which must stay inside both buffers; and makes a page
 * of them, which must come back from the compressor as it was, in whatever room it is given.
 */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "lib/extra/lz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static _Alignas(8) uint8_t page[LZ_BLOCK], back[LZ_BLOCK];

static void check_round_trip(size_t room)
{
    static struct lz_table table;
    uint8_t *packed = malloc(room);
    size_t size = lz_compress(page, packed, room, &table);

    assert(size <= room && (size > 0 || room < 2 * LZ_BLOCK));
    assert(size == 0 || (lz_expand(packed, size, back) && memcmp(page, back, LZ_BLOCK) == 0));
    free(packed);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    /* What a failed expansion leaves is a fine page too: it is full of matches. */
    memset(page, 0, LZ_BLOCK);
    lz_expand(data, size, page);
    check_round_trip(2 * LZ_BLOCK);
    if (size < 2)
        return 0;
    for (size_t at = 0; at < LZ_BLOCK; at += size)
        memcpy(page + at, data, MIN(size, LZ_BLOCK - at));
    check_round_trip((data[0] << 8 | data[1]) % (2 * LZ_BLOCK));
    return 0;
}
