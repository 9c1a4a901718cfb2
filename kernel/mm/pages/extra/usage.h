/* What the replacement lists and swap hold, for /proc and vmcheck. Without them it is all 0. */
#pragma once

#include "mm/frames/zone.h"

enum lru_pool {
    POOL_FILE,
    POOL_ANON, /* with shared memory: the pages that need swap */
    POOL_COUNT
};

enum lru_list {
    LRU_INACTIVE,
    LRU_ACTIVE,
    LRU_LOCKED,
    LRU_LIST_COUNT
};

struct swap_usage {
    size_t slots, used, cached; /* those that are cached have their page in memory too */
    size_t disk;                /* the slots that a disk stands behind: all, or none */
    size_t total; /* SwapTotal: the disk's slots; or, with no disk, just those in use */
};

struct zswap_usage {
    size_t frames, pages, chunks; /* the pool's size, what it holds, and in how many pieces */
};

size_t lru_count(const struct zone *zone, enum lru_pool pool, enum lru_list list);
struct swap_usage swap_get_usage(void);
struct zswap_usage zswap_get_usage(void);
size_t zswap_size(uint32_t slot);
unsigned swap_slot_count(uint32_t slot);
bool swap_cache_has(uint32_t slot);
long shmem_swap_slots(void);
void reclaim_drop_caches(bool pages, bool objects); /* reclaim/reclaim.c */
