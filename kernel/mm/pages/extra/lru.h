/* The replacement lists: every user page, in the order in which reclaim will look at them. */
#pragma once

#include "mm/pages/extra/usage.h"

void lru_init(void);
size_t lru_locked_pages(enum lru_pool pool);

void lru_add(struct page *const pages[], size_t count);
size_t lru_remove_alike(struct page *const pages[], size_t most);
void lru_set_locked(struct page *page, bool locked);
int lru_isolate_oldest(struct zone *zone, enum lru_pool pool, enum lru_list list,
                       struct page *pages[], int wanted);
bool lru_isolate(struct page *page);
void lru_put_back(struct page *page);
