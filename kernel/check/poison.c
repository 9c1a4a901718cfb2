/*
 * Poison and red zones. In the debug build, free memory is filled with a pattern, which is
 * checked when the memory is next handed out: a change means a store after the free. And each
 * slab object is followed by another pattern, checked when it is freed: a change means an overrun.
 *
 *     | object: 6b 6b 6b ... while free | red zone: cc cc ... | allocated at | freed at |
 *
 * A pointer read from poisoned memory is 0x6b6b6b6b6b6b6b6b, which is no address, so following it
 * faults at once. An object with a constructor must keep its contents, and gets no poison.
 */
#include "check/poison.h"

#include "arch/mmu.h"
#include "base/print.h"
#include "lib/string.h"
#include "mm/slab/slab.h"

#define POISON_BYTE   0x6b
#define POISON_WORD   0x6b6b6b6b6b6b6b6bUL
#define RED_ZONE_BYTE 0xcc

static void report_sites(const void *alloc_site, const void *free_site)
{
    if (alloc_site)
        kprintf("last allocated at %pS\n", alloc_site);
    if (free_site)
        kprintf("last freed at %pS\n", free_site);
}

/* How far into a block the first byte other than `byte` lies. There must be one. */
static size_t first_change(const void *start, uint8_t byte)
{
    size_t offset = 0;

    while (((const uint8_t *)start)[offset] == byte)
        offset++;
    return offset;
}

#if DEBUG
void poison_report_page(const struct page *page)
{
    report_sites(page->alloc_site, page->free_site);
}

void poison_pages_freed(struct page *page, size_t count, const void *site)
{
    for (; count > 0; count--, page++) {
        page_fill(page_address(page), POISON_WORD);
        store_once(&page->flags, PAGE_POISONED);
        page->free_site = site;
    }
}

/* A page that has been free since boot has no poison: filling all RAM would take too long. */
void poison_pages_taken(struct page *page, size_t count, const void *site)
{
    for (; count > 0; count--, page++) {
        if (page_test(page, PAGE_POISONED) && !page_is_filled(page_address(page), POISON_WORD)) {
            poison_report_page(page);
            panic("use after free: byte %zu of frame %#lx was written while it was free",
                  first_change(page_address(page), POISON_BYTE), page_to_pfn(page));
        }
        store_once(&page->flags, 0);
        page->alloc_site = site;
    }
}

/* For a function that allocates on behalf of its caller, whom a report should name instead. */
void poison_pages_credit(struct page *block, const void *site)
{
    for (size_t i = 0; i < block->count; i++)
        block[i].alloc_site = site;
}
#endif

static struct object_trailer *trailer_of(const struct kmem_cache *cache, void *object)
{
    return (struct object_trailer *)((char *)object + cache->stride) - 1;
}

/* The red zone takes in the padding after the object, too. */
static size_t red_zone_size(const struct kmem_cache *cache)
{
    return cache->stride - cache->size - 2 * sizeof(void *);
}

void poison_report_object(const struct kmem_cache *cache, void *object)
{
    report_sites(trailer_of(cache, object)->alloc_site, trailer_of(cache, object)->free_site);
}

void poison_object_made(const struct kmem_cache *cache, void *object)
{
    memset((char *)object + cache->size, RED_ZONE_BYTE, red_zone_size(cache));
    trailer_of(cache, object)->alloc_site = NULL;
    poison_object_freed(cache, object, NULL);
}

void poison_object_freed(const struct kmem_cache *cache, void *object, const void *site)
{
    char *red_zone = (char *)object + cache->size;

    trailer_of(cache, object)->free_site = site;
    if (!memory_is_all(red_zone, RED_ZONE_BYTE, red_zone_size(cache))) {
        poison_report_object(cache, object);
        panic("red zone overwritten: byte %zu of the %zu-byte %s object %p",
              cache->size + first_change(red_zone, RED_ZONE_BYTE), cache->size, cache->name,
              object);
    }
    if (!cache->construct)
        memset(object, POISON_BYTE, cache->size);
}

void poison_object_taken(const struct kmem_cache *cache, void *object, const void *site)
{
    if (!cache->construct && !memory_is_all(object, POISON_BYTE, cache->size)) {
        poison_report_object(cache, object);
        panic("use after free: byte %zu of the %s object %p was written while it was free",
              first_change(object, POISON_BYTE), cache->name, object);
    }
    trailer_of(cache, object)->alloc_site = site;
}
