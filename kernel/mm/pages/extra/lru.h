/* The replacement lists: every user page, in the order in which reclaim will look at them. */
#pragma once

#include "mm/frames/zone.h"

enum lru_pool {
    POOL_FILE,
    POOL_ANON, /* with shared memory: the pages that need swap */
    POOL_COUNT
};

void lru_init(void);
size_t lru_count(const struct zone *zone, enum lru_pool pool, bool active);

void lru_add(struct page *const pages[], size_t count);
void lru_remove(struct page *const pages[], size_t count);
int lru_isolate_oldest(struct zone *zone, enum lru_pool pool, bool active, struct page *pages[],
                       int wanted);
bool lru_isolate(struct page *page);
void lru_put_back(struct page *page);
