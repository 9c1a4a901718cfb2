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
    size_t total, used, cached; /* slots; those that are cached have their page in memory too */
};

size_t lru_count(const struct zone *zone, enum lru_pool pool, enum lru_list list);
struct swap_usage swap_get_usage(void);
unsigned swap_slot_count(uint32_t slot);
bool swap_cache_has(uint32_t slot);
long shmem_swap_slots(void);
void reclaim_drop_caches(bool pages, bool objects); /* reclaim/reclaim.c */
