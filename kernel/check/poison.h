/* The debug build's traps for stray stores. Callers test DEBUG first. */
#pragma once

#include "mm/frames/page.h"

struct kmem_cache;

/* Follows each slab object in the debug build. */
struct object_trailer {
    uint8_t red_zone[16];
    const void *alloc_site, *free_site;
};

void poison_pages_freed(struct page *page, size_t count, const void *site);
void poison_pages_taken(struct page *page, size_t count, const void *site);
void poison_pages_credit(struct page *block, const void *site);
void poison_report_page(const struct page *page);

void poison_object_made(const struct kmem_cache *cache, void *object);
void poison_object_freed(const struct kmem_cache *cache, void *object, const void *site);
void poison_object_taken(const struct kmem_cache *cache, void *object, const void *site);
void poison_report_object(const struct kmem_cache *cache, void *object);
