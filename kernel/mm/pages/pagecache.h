/* The page cache: the one copy in memory of each page of a file or of shared memory. */
#pragma once

#include "mm/pages/backing.h"

int pagecache_get(struct object *object, uint64_t index, uint32_t wanted, struct page **result);
int pagecache_get_new(struct object *object, uint32_t index, struct page **result);
struct page *pagecache_peek(struct object *object, uint64_t index);
struct page *pagecache_find_next(struct object *object, uint32_t *index);
bool pagecache_has(struct object *object, uint64_t index);
int pagecache_make_dirty(struct object *object, struct page *page);
bool pagecache_evict(struct page *page);
bool pagecache_replace(struct page *page, struct page *heir);
void pagecache_discard_from(struct object *object, uint32_t index);

/* Throws away every page, dirty or not, so that the owner can free the object. May sleep. */
void pagecache_destroy(struct object *object);

/*
 * Whether an object that has no users may be freed at no cost: reclaim has taken all its pages.
 * Takes only spinlocks, so shrinkers can use it.
 */
bool pagecache_try_destroy(struct object *object);
