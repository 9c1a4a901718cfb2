/*
 * kmalloc: memory of any size. Every small request gets the largest object that a cache can have.
 * A large request gets whole pages. README.md says what to do.
 *
 * kfree needs no header in front of the memory: the frame's struct page says what it is.
 */
#include "mm/slab/kmalloc.h"

#include "base/print.h"
#include "mm/slab/slab.h"

static struct kmem_cache *only_cache;

/* Makes the caches, at boot. */
void kmalloc_init(void)
{
    /* Step 4: one for each size class. */
    only_cache = kmem_cache_require("kmalloc-2048", SLAB_MAX_SIZE);
}

/* The cache that serves a request of up to SLAB_MAX_SIZE bytes. */
static struct kmem_cache *cache_for(size_t size)
{
    return only_cache; /* Step 4. */
}

/* At least `size` bytes, aligned to 16; or NULL. A size of 0 gives the smallest class. */
void *kmalloc(size_t size, unsigned flags)
{
    if (size <= SLAB_MAX_SIZE)
        return check_fit(kmem_cache_alloc(cache_for(size), flags), size);

    struct page *page = alloc_pages_exact(check_padded_size(size), flags & ~ALLOC_MOVABLE);
    if (!page)
        return NULL;
    store_once(&page->kind, PAGE_KMALLOC);
    return check_fit(page_address(page), size);
}

/* Frees what kmalloc gave, and panics at anything else but NULL. Never sleeps. */
void kfree(void *address)
{
    struct page *page = virt_to_page(address);

    if (!address)
        return;
    if (!address_is_ram(address))
        panic("wild free: %p is not in RAM", address);
    if (page->kind == PAGE_SLAB) {
        kmem_cache_free(page->cache, address);
    } else if (page->kind == PAGE_KMALLOC && address == page_address(page)) {
        store_once(&page->kind, PAGE_KERNEL);
        free_pages_exact(page, page->count * PAGE_SIZE);
    } else {
        DEBUG_PROBE(BAD_FREE, address, 0);
        if (page_is_free(page))
            panic("double free: %p lies in a frame that is already free", address);
        panic("wild free: %p is not from kmalloc (%s)", address, page_kind_name(page->kind));
    }
}
