/* Swap slots, and the swap cache. */
#pragma once

#include "mm/frames/page.h"

struct disk;

struct swap_usage {
    size_t total, used; /* slots */
    size_t cached;      /* slots whose page is in memory too */
};

void swap_init(struct disk *disk);
struct swap_usage swap_get_usage(void);
bool swap_has_room(void);

/* A slot is counted once for each entry that names it. None of these sleeps. */
uint32_t swap_slot_alloc(void);
void swap_slot_get(uint32_t slot);
void swap_slot_put(uint32_t slot);
unsigned swap_slot_count(uint32_t slot);

/* Except for the first two, the caller has the page busy, or has its last reference. */
struct page *swap_cache_find(uint32_t slot);
bool swap_cache_has(uint32_t slot);
int swap_cache_add(struct page *page, uint32_t slot);
bool swap_cache_assign(struct page *page);
void swap_cache_leave(struct page *page);
bool swap_cache_is_sole_user(struct page *page);
bool swap_cache_evict(struct page *page);
void swap_cache_remove(struct page *page);
void swap_cache_replace(struct page *page, struct page *heir);

/* These sleep, and give 0 or -EIO. Pages with consecutive slots go in one request. */
int swap_read(struct page *const pages[], const uint32_t slots[], int count);
int swap_write(struct page *const pages[], const uint32_t slots[], int count);
