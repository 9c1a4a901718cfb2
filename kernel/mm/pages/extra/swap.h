/* Swap slots, and the swap cache. */
#pragma once

#include "mm/frames/page.h"
#include "mm/pages/extra/usage.h"

/* What holds the slots. Both sleep, take pages for consecutive slots, and give 0 or -EIO. */
struct swap_ops {
    int (*read)(uint32_t slot, struct page *const pages[], int count);
    int (*write)(uint32_t slot, struct page *const pages[], int count);
};

void swap_init(const struct swap_ops *ops, size_t pages);
bool swap_has_room(void);
bool swap_disk_is_usable(void);
size_t swap_would_take(size_t pages);
uint32_t swap_slot_alloc(void);

/* Except for the first, the caller has the page busy, or has its last reference. */
struct page *swap_cache_find(uint32_t slot);
int swap_cache_add(struct page *page, uint32_t slot);
bool swap_cache_assign(struct page *page);
void swap_cache_leave(struct page *page);
bool swap_cache_is_sole_user(struct page *page);
bool swap_cache_evict(struct page *page);
void swap_cache_remove(struct page *page);
void swap_cache_replace(struct page *page, struct page *target);

void swap_sort(struct page *pages[], uint32_t slots[], int count);

/* These sleep, and give 0 or -EIO. Pages with consecutive slots go in one request. */
int swap_read(struct page *const pages[], const uint32_t slots[], int count);
int swap_write(struct page *const pages[], const uint32_t slots[], int count);

/* The same, past the compressed pool. */
int swap_disk_read(struct page *const pages[], const uint32_t slots[], int count);
int swap_disk_write(struct page *const pages[], const uint32_t slots[], int count);
