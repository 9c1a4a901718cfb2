/*
 * kmalloc: memory of any size. A small request is rounded up to a size class, each of which is a
 * slab cache. The classes lie at powers of two and halfway between, so rounding wastes less than
 * a third. A large request gets whole pages.
 *
 * kfree needs no header in front of the memory: the frame's struct page says what it is.
 */
#include "mm/slab/kmalloc.h"

#include "base/print.h"
#include "mm/slab/slab.h"

static const struct {
    size_t size;
    const char *name;
} classes[] = {
    {16, "kmalloc-16"},     {32, "kmalloc-32"},     {48, "kmalloc-48"},   {64, "kmalloc-64"},
    {96, "kmalloc-96"},     {128, "kmalloc-128"},   {192, "kmalloc-192"}, {256, "kmalloc-256"},
    {384, "kmalloc-384"},   {512, "kmalloc-512"},   {768, "kmalloc-768"}, {1024, "kmalloc-1024"},
    {1536, "kmalloc-1536"}, {2048, "kmalloc-2048"},
};

/* The cache for each size, in units of SLAB_ALIGN. */
static struct kmem_cache *cache_for_size[SLAB_MAX_SIZE / SLAB_ALIGN + 1];

/* Makes a cache for each size class. */
void kmalloc_init(void)
{
    size_t units = 0;

    for (size_t i = 0; i < ARRAY_LEN(classes); i++) {
        struct kmem_cache *cache = kmem_cache_require(classes[i].name, classes[i].size);
        for (; units * SLAB_ALIGN <= classes[i].size; units++)
            cache_for_size[units] = cache;
    }
}

/* At least `size` bytes, aligned to 16; or NULL. A size of 0 gives the smallest class. */
void *kmalloc(size_t size, unsigned flags)
{
    if (size <= SLAB_MAX_SIZE)
        return check_fit(kmem_cache_alloc(cache_for_size[DIV_UP(size, SLAB_ALIGN)], flags), size);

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
