/*
 * The shadow of pages, slabs, kmalloc and vmalloc. It follows their probes: memory is open from its
 * allocation to its free, and only as far as was asked for.
 */
#include "check/address/heap.h"

#include "base/backtrace.h"
#include "base/print.h"
#include "check/address/shadow.h"
#include "check/poison.h"
#include "check/references.h"
#include "mm/mmu/pagetable.h"
#include "mm/slab/slab.h"

#define LARGE_RED_ZONE 256 /* at least this follows a kmalloc of whole pages */
#define AREAS_RECALLED 32  /* freed areas of vmalloc; they have no memory in which to say so */

static struct freed_area {
    vaddr_t start;
    size_t size;
    const void *alloc_site, *free_site;
} freed_areas[AREAS_RECALLED];
static unsigned freed_area_count; /* guarded by vmalloc's lock */

static void pages_taken(const struct page *first, size_t count)
{
    for (const struct page *page = first; page < first + count; page++) {
        if (shadow_byte(page_address(page)) != SHADOW_FREE_PAGE) {
            frame_print_sites(page);
            panic("double allocation: frame %#lx is handed out, and was not free",
                  page_to_pfn(page));
        }
    }
    shadow_open(page_address(first), count * PAGE_SIZE);
}

/* Only the objects' states stay open. */
static void slab_made(const struct page *slab)
{
    const struct kmem_cache *cache = slab->cache;
    char *base = page_address(slab);

    shadow_close(base, cache->slab_size, SHADOW_RED_ZONE);
    shadow_open(base + cache->states, cache->per_slab);
    for (size_t i = 0; i < cache->per_slab; i++)
        shadow_close(base + i * cache->stride, cache->size, SHADOW_FREE_OBJECT);
}

static void object_taken(const char *object, size_t size)
{
    const struct kmem_cache *cache = virt_to_page(object)->cache;

    if (shadow_byte(object) != SHADOW_FREE_OBJECT)
        panic("double allocation: %p is handed out, and was not a free %s object", object,
              cache->name);
    shadow_open(object, size);
}

/* How much kmalloc must allocate for a red zone to follow `size` bytes, if there is room for one.
 */
size_t heap_padded_size(size_t size)
{
    const size_t most = PAGE_SIZE << MAX_ORDER;

    return size < most ? MIN(size + LARGE_RED_ZONE, most) : size;
}

/* Closes all but the first `size` bytes of what kmalloc is about to give, which may be NULL. */
void *heap_fit(void *memory, size_t size)
{
    if (!memory)
        return NULL;

    const struct page *page = virt_to_page(memory);
    size_t room = page->kind == PAGE_SLAB ? page->cache->size : page->count * PAGE_SIZE;

    if (size > room)
        panic("kmalloc gives %zu bytes at %p, and was asked for %zu", room, memory, size);
    shadow_close(memory, room, SHADOW_RED_ZONE);
    shadow_open(memory, size);
    if (page->kind == PAGE_SLAB)
        object_trailer(page->cache, memory)->size = size;
    return memory;
}

/* Says whether an area of vmalloc has a shadow, from its guard page to the red zone's end. */
static void area_mark(vaddr_t start, size_t size, bool shadowed)
{
    for (vaddr_t at = start - PAGE_SIZE; at <= start + size; at += SHADOW_PAGE_SPAN)
        shadowed_vmalloc[(at - VMALLOC_START) / SHADOW_PAGE_SPAN] = shadowed;
}

/* vmalloc has mapped `size` bytes, and their shadow. */
void heap_area_made(vaddr_t start, size_t size)
{
    vaddr_t end = ALIGN_UP(start + size + 1, SHADOW_PAGE_SPAN);

    shadow_close((char *)start - PAGE_SIZE, PAGE_SIZE, SHADOW_GUARD);
    shadow_close((char *)start, end - start, SHADOW_RED_ZONE);
    shadow_open((char *)start, size);
    area_mark(start, size, true);
}

/* Who called vmalloc: its first frame knows. */
static const void *area_alloc_site(vaddr_t start)
{
    return pte_page(pagetable_peek(&kernel_table, start))->alloc_site;
}

/* vfree is about to unmap them. */
void heap_area_freed(vaddr_t start, size_t size)
{
    if (!shadow_exists(start))
        return; /* vmalloc ran out of memory */
    area_mark(start, size, false);
    freed_areas[freed_area_count++ % AREAS_RECALLED] =
        (struct freed_area){start, size, area_alloc_site(start), backtrace_allocator_caller()};
}

void heap_event(int event, const void *subject, uint64_t amount)
{
    const struct page *page = subject;

    switch (event) {
    case PROBE_PAGES_ALLOC:
        return pages_taken(page, amount);
    case PROBE_PAGES_FREE:
    case PROBE_PAGES_TRIM:
        return shadow_close(page_address(page), amount * PAGE_SIZE, SHADOW_FREE_PAGE);
    case PROBE_SLAB_CREATE:
        return slab_made(page);
    case PROBE_OBJECT_ALLOC:
        return object_taken(subject, amount);
    case PROBE_OBJECT_FREE:
        return shadow_close(subject, amount, SHADOW_FREE_OBJECT);
    }
}

/* The object that holds `bad` or ends before it; or a live one that begins just after it. */
static void object_describe(const struct kmem_cache *cache, vaddr_t bad, struct target *target)
{
    vaddr_t base = ALIGN_DOWN(bad, cache->slab_size);
    size_t number = MIN((bad - base) / cache->stride, cache->per_slab - 1);
    vaddr_t object = base + number * cache->stride, next = object + cache->stride;

    if (number + 1 < cache->per_slab && next - bad <= SHADOW_GRAIN &&
        shadow_byte(next) != SHADOW_FREE_OBJECT)
        object = next;

    const struct object_trailer *trailer = object_trailer(cache, (char *)object);

    ksnprintf(target->name, sizeof(target->name), "%s object", cache->name);
    target->start = object;
    target->size = trailer->size;
    target->is_free = shadow_byte(object) == SHADOW_FREE_OBJECT;
    sites_print(trailer->alloc_site, target->is_free ? trailer->free_site : NULL);
}

/* The allocated block of pages that holds `page`. */
static void block_describe(const struct page *page, struct target *target)
{
    while (page->kind == PAGE_TAIL)
        page--;

    bool is_block = page->kind == PAGE_KERNEL || page->kind == PAGE_KMALLOC;

    ksnprintf(target->name, sizeof(target->name), "%s block", page_kind_name(page->kind));
    target->start = (vaddr_t)page_address(page);
    target->size = shadow_open_bytes(target->start, (is_block ? page->count : 1) * PAGE_SIZE);
    sites_print(page->alloc_site, NULL);
}

/* A free frame. If its first bytes were touched, the frame before it may have been overrun. */
static void free_frame_describe(const struct page *page, vaddr_t bad, struct target *target)
{
    vaddr_t start = (vaddr_t)page_address(page);
    bool follows_block = bad - start < LARGE_RED_ZONE && page > page_array &&
                         page[-1].kind != PAGE_RESERVED && shadow_byte(start - 1) == SHADOW_OPEN;

    if (follows_block && (!page->free_site || bad != target->start))
        return block_describe(page - 1, target);
    frame_print_sites(page);
    if (follows_block)
        kprintf("(or this overruns the frame before, allocated at %pS)\n", page[-1].alloc_site);
    ksnprintf(target->name, sizeof(target->name), "frame %#lx", page_to_pfn(page));
    target->start = start;
    target->size = PAGE_SIZE;
    target->is_free = true;
}

static void area_describe(vaddr_t bad, struct target *target)
{
    vaddr_t guard = ALIGN_DOWN(bad, SHADOW_PAGE_SPAN);

    while (shadow_byte(guard) != SHADOW_GUARD)
        guard -= SHADOW_PAGE_SPAN;
    ksnprintf(target->name, sizeof(target->name), "vmalloc area");
    target->start = guard + PAGE_SIZE;
    target->size = shadow_open_bytes(target->start, SIZE_MAX);
    sites_print(area_alloc_site(target->start), NULL);
}

/* The latest freed area that held `bad`, if one is recalled. */
static bool freed_area_describe(vaddr_t bad, struct target *target)
{
    for (unsigned age = 1; age <= AREAS_RECALLED; age++) {
        const struct freed_area *area = &freed_areas[(freed_area_count - age) % AREAS_RECALLED];

        if (bad - area->start < area->size) {
            *target = (struct target){"vmalloc area", area->start, area->size, .is_free = true};
            sites_print(area->alloc_site, area->free_site);
            return true;
        }
    }
    return false;
}

/*
 * Says what the closed byte at `bad` belongs to, and prints who allocated and freed that. False if
 * it belongs to nothing. target->start comes in as the start of the access.
 */
bool heap_describe(vaddr_t bad, struct target *target)
{
    if (!shadow_exists(bad))
        return freed_area_describe(bad, target);
    if (bad >= VMALLOC_START)
        area_describe(bad, target);
    else if (shadow_byte(bad) == SHADOW_FREE_PAGE)
        free_frame_describe(virt_to_page(bad), bad, target);
    else if (virt_to_page(bad)->kind == PAGE_SLAB)
        object_describe(virt_to_page(bad)->cache, bad, target);
    else
        block_describe(virt_to_page(bad), target);
    return true;
}
