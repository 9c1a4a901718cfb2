/* Compressed swap. Without that extra, stand-ins say that it is off and holds nothing. */
#pragma once

#include "mm/pages/extra/usage.h"

#define ZSWAP_SLOTS_PER_FRAME 4 /* with no disk to set their number */

bool zswap_init(bool has_disk);
bool zswap_has(uint32_t slot);
void zswap_forget(uint32_t slot);
size_t zswap_likely_to_take(size_t pages);

/* These may sleep. The first two are as swap_read and swap_write. */
int zswap_read(struct page *const pages[], const uint32_t slots[], int count);
int zswap_write(struct page *const pages[], const uint32_t slots[], int count);
bool zswap_write_back(void);
