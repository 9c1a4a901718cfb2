/*
 * Poison and red zones. In the debug build, free memory is filled with a pattern, which is
 * checked when the memory is next handed out: a change means a store after the free. And each
 * slab object is followed by another pattern, checked when it is freed: a change means an overrun.
 *
 *     | object: 6b 6b 6b ... while free | red zone: cc cc ... | size | allocated at | freed at |
 *
 * The address sanitizer names most such stores as they are made. Poison finds those that it cannot
 * see: by a device, by assembly code, or by a user program through a stale mapping.
 *
 * A pointer read from poisoned memory is 0x6b6b6b6b6b6b6b6b, which is no address, so following it
 * faults at once. An object with a constructor must keep its contents, and gets no poison.
 */
#include "check/poison.h"

#include "arch/mmu.h"
#include "base/backtrace.h"
#include "base/print.h"
#include "lib/string.h"
#include "mm/slab/slab.h"

#define POISON_BYTE   0x6b
#define RED_ZONE_BYTE 0xcc

#if DEBUG
_Static_assert(sizeof(struct object_trailer) == SLAB_TRAILER, "slabs leave room for it");

/* On the console, before a panic. Either may be NULL. */
void sites_print(const void *alloc_site, const void *free_site)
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

static void pages_freed(struct page *first, size_t count)
{
    const void *site = backtrace_allocator_caller();

    for (struct page *page = first; page < first + count; page++) {
        page_fill(page_address(page), POISON_WORD);
        page->flags = 0;
        page->poisoned = true;
        page->free_site = site;
    }
}

/* A page that has been free since boot has no poison: filling all RAM would take too long. */
static void pages_taken(struct page *first, size_t count)
{
    const void *site = backtrace_allocator_caller();

    for (struct page *page = first; page < first + count; page++) {
        if (page->poisoned && !page_is_filled(page_address(page), POISON_WORD)) {
            sites_print(page->alloc_site, page->free_site);
            panic("use after free: byte %zu of frame %#lx was written while it was free",
                  first_change(page_address(page), POISON_BYTE), page_to_pfn(page));
        }
        page->poisoned = false;
        page->alloc_site = site;
    }
}

/* The red zone takes in the padding after the object, too. */
static size_t red_zone_size(const struct kmem_cache *cache)
{
    return cache->stride - cache->size - SLAB_TRAILER + offsetof(struct object_trailer, size);
}

static void object_report(const struct kmem_cache *cache, char *object)
{
    sites_print(object_trailer(cache, object)->alloc_site,
                object_trailer(cache, object)->free_site);
}

static void slab_made(const struct page *slab)
{
    const struct kmem_cache *cache = slab->cache;

    for (size_t i = 0; i < cache->per_slab; i++) {
        char *object = (char *)page_address(slab) + i * cache->stride;

        *object_trailer(cache, object) = (struct object_trailer){.size = cache->size};
        memset(object + cache->size, RED_ZONE_BYTE, red_zone_size(cache));
        if (!cache->construct)
            memset(object, POISON_BYTE, cache->size);
    }
}

static void object_freed(const struct kmem_cache *cache, char *object)
{
    char *red_zone = object + cache->size;

    object_trailer(cache, object)->free_site = backtrace_allocator_caller();
    if (!memory_is_all(red_zone, RED_ZONE_BYTE, red_zone_size(cache))) {
        object_report(cache, object);
        panic("red zone overwritten: byte %zu of the %zu-byte %s object %p",
              cache->size + first_change(red_zone, RED_ZONE_BYTE), cache->size, cache->name,
              object);
    }
    if (!cache->construct)
        memset(object, POISON_BYTE, cache->size);
}

static void object_taken(const struct kmem_cache *cache, char *object)
{
    if (!cache->construct && !memory_is_all(object, POISON_BYTE, cache->size)) {
        object_report(cache, object);
        panic("use after free: byte %zu of the %s object %p was written while it was free",
              first_change(object, POISON_BYTE), cache->name, object);
    }
    object_trailer(cache, object)->size = cache->size;
    object_trailer(cache, object)->alloc_site = backtrace_allocator_caller();
}

static void bad_free_report(char *address)
{
    const struct page *page = virt_to_page(address);

    if (page->kind == PAGE_SLAB && !IS_ALIGNED((vaddr_t)address, PAGE_SIZE))
        object_report(page->cache, address);
    else if (page->kind == PAGE_SLAB && page->cache->order == 0)
        object_report(page->cache, address);
    else
        sites_print(page->alloc_site, page->free_site);
}

/* Repairs the first free object of a slab whose poison is damaged, and describes it. */
static bool slab_repair(const struct kmem_cache *cache, char *base, char *description, size_t room)
{
    for (size_t i = 0; i < cache->per_slab && !cache->construct; i++) {
        char *object = base + i * cache->stride;

        if (base[cache->states + i] == OBJECT_LIVE ||
            memory_is_all(object, POISON_BYTE, cache->size))
            continue;
        ksnprintf(description, room,
                  "byte %zu of the %s object %p was written while it was free\n"
                  "last allocated at %pS\nlast freed at %pS",
                  first_change(object, POISON_BYTE), cache->name, object,
                  object_trailer(cache, object)->alloc_site,
                  object_trailer(cache, object)->free_site);
        memset(object, POISON_BYTE, cache->size);
        return true;
    }
    return false;
}

/*
 * For vmcheck, with all other tasks stopped. If the poison of a free frame is damaged, or of an
 * object in the slab that begins there, describes that and repairs it, so that the kernel can go
 * on.
 */
bool poison_repair(const struct page *page, char *description, size_t room)
{
    char *start = page_address(page);

    if (page->kind == PAGE_SLAB && IS_ALIGNED((vaddr_t)start, page->cache->slab_size))
        return slab_repair(page->cache, start, description, room);
    if (!page->poisoned || page_is_filled(start, POISON_WORD))
        return false;
    ksnprintf(description, room,
              "byte %zu of frame %#lx was written while it was free\n"
              "last allocated at %pS\nlast freed at %pS",
              first_change(start, POISON_BYTE), page_to_pfn(page), page->alloc_site,
              page->free_site);
    page_fill(start, POISON_WORD);
    return true;
}

void poison_event(int event, const void *subject, uint64_t amount)
{
    void *it = (void *)subject;

    switch (event) {
    case PROBE_PAGES_ALLOC:
        return pages_taken(it, amount);
    case PROBE_PAGES_FREE:
        return pages_freed(it, amount);
    case PROBE_SLAB_CREATE:
        return slab_made(it);
    case PROBE_OBJECT_ALLOC:
        return object_taken(virt_to_page(it)->cache, it);
    case PROBE_OBJECT_FREE:
        return object_freed(virt_to_page(it)->cache, it);
    case PROBE_BAD_FREE:
        return bad_free_report(it);
    }
}
#endif
