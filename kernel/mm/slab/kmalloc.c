/*
 * kmalloc: memory of any size. A small request is rounded up to a size class, each of which is a
 * slab cache. The classes lie at powers of two and halfway between, so rounding wastes less than
 * a third. A large request gets whole pages.
 *
 * kfree needs no header in front of the memory: the frame's struct page says what it is.
 */
#include "mm/slab/kmalloc.h"

#include "base/print.h"
#include "mm/slab/extra/magazine.h"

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

void kmalloc_init(void)
{
    size_t units = 0;

    for (size_t i = 0; i < ARRAY_LEN(classes); i++) {
        struct kmem_cache *cache = kmem_cache_require(classes[i].name, classes[i].size);

        while (units * SLAB_ALIGN <= classes[i].size)
            cache_for_size[units++] = cache;
    }
}

static NOINLINE void *kmalloc_large(size_t size, unsigned flags, const void *site)
{
    struct page *page = alloc_pages_exact(size, flags & ~ALLOC_MOVABLE);

    if (!page)
        return NULL;
    if (DEBUG)
        poison_pages_credit(page, site);
    store_once(&page->kind, PAGE_KMALLOC);
    return page_address(page);
}

/* Aligned to 16 bytes; NULL on failure. A size of 0 gives the smallest class. */
void *kmalloc(size_t size, unsigned flags)
{
    if (unlikely(size > SLAB_MAX_SIZE))
        return kmalloc_large(size, flags, CALLER());
    return object_alloc(cache_for_size[DIV_UP(size, SLAB_ALIGN)], flags, CALLER());
}

static NOINLINE void kfree_large(void *address, const void *site)
{
    if (!address_is_ram(address))
        panic("wild free: %p is not in RAM", address);

    struct page *page = virt_to_page(address);

    if (page->kind != PAGE_KMALLOC || address != page_address(page)) {
        if (DEBUG)
            poison_report_page(page);
        if (page_is_free(page))
            panic("double free: %p lies in a frame that is already free", address);
        panic("wild free: %p is not from kmalloc (%s)", address, page_kind_name(page->kind));
    }
    store_once(&page->kind, PAGE_KERNEL);
    free_pages_from(page, page->count * PAGE_SIZE, site);
}

/* NULL is allowed. */
void kfree(void *address)
{
    const struct page *page = virt_to_page(address);

    if (likely(page_is_valid(page) && page->kind == PAGE_SLAB))
        object_free(page->cache, address, CALLER());
    else if (address)
        kfree_large(address, CALLER());
}
