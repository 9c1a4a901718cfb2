/*
 * Planted misuses of the allocators. Each must end in a panic that names it; see
 * tests/system/test_planted.py. The helpers are there to be named in the reports.
 */
#include "action.h"

#include "mm/mmu/extra/vmalloc.h"
#include "mm/slab/kmalloc.h"
#include "mm/slab/slab.h"

#define OBJECT_SIZE 64 /* exactly a size class, so that the red zone comes next */
#define LARGE_SIZE  (3 * PAGE_SIZE)

static NOINLINE char *object_maker(void)
{
    return kmalloc(OBJECT_SIZE, ALLOC_SLEEP);
}

static NOINLINE void object_freer(void *object)
{
    kfree(object);
}

static NOINLINE struct page *page_maker(void)
{
    return alloc_pages(0, ALLOC_SLEEP);
}

static NOINLINE void page_freer(struct page *page)
{
    free_pages(page, 0);
}

ACTION(page_use_after_free)
{
    struct page *page = page_maker();

    page_freer(page);
    ((char *)page_address(page))[1000] = 1;
}

ACTION(object_use_after_free)
{
    char *object = object_maker();

    object_freer(object);
    object[10] = 1;
}

/* As a device would store, or a user program through a stale mapping. */
__attribute__((no_sanitize_address)) static void store_unseen(char *address)
{
    *(volatile char *)address = 1;
}

ACTION(page_poison_damaged)
{
    struct page *page = page_maker();

    page_freer(page);
    store_unseen((char *)page_address(page) + 100);
}

ACTION(object_poison_damaged)
{
    char *object = object_maker();

    object_freer(object);
    store_unseen(object + 10);
}

ACTION(page_poison_damaged_then_reused)
{
    page_poison_damaged();
    while (alloc_pages(0, ALLOC_ATOMIC))
        continue;
}

ACTION(object_poison_damaged_then_reused)
{
    object_poison_damaged();
    while (kmalloc(OBJECT_SIZE, ALLOC_ATOMIC))
        continue;
}

ACTION(pointer_from_freed_object)
{
    char *volatile *object = (char **)object_maker();

    object_freer((void *)object);
    **object = 1;
}

ACTION(object_overrun)
{
    char *object = object_maker();

    object[OBJECT_SIZE] = 1;
    object_freer(object);
}

ACTION(page_double_free)
{
    struct page *page = page_maker();

    page_freer(page);
    free_pages(page, 0);
}

ACTION(block_double_free)
{
    struct page *block = alloc_pages(3, ALLOC_SLEEP);

    free_pages(block, 3);
    free_pages(block, 3);
}

ACTION(object_double_free)
{
    char *object = object_maker();

    object_freer(object);
    kfree(object);
}

ACTION(large_double_free)
{
    void *memory = kmalloc(LARGE_SIZE, ALLOC_SLEEP);

    kfree(memory);
    kfree(memory);
}

ACTION(vmalloc_double_free)
{
    void *memory = vmalloc(LARGE_SIZE);

    vfree(memory);
    vfree(memory);
}

ACTION(block_freed_with_wrong_order)
{
    free_pages(alloc_pages(2, ALLOC_SLEEP), 1);
}

ACTION(free_inside_block)
{
    free_pages(alloc_pages(2, ALLOC_SLEEP) + 1, 0);
}

ACTION(free_inside_page)
{
    kalloc_free((char *)kalloc() + 8);
}

ACTION(free_inside_object)
{
    kfree(object_maker() + SLAB_ALIGN);
}

ACTION(free_address_as_page)
{
    free_pages(kalloc(), 0);
}

ACTION(free_global)
{
    static long global;

    kfree(&global);
}

ACTION(free_local)
{
    long local;

    kfree(&local);
}

ACTION(free_to_wrong_cache)
{
    kmem_cache_free(kmem_cache_require("planted", OBJECT_SIZE), object_maker());
}

ACTION(destroy_cache_in_use)
{
    struct kmem_cache *cache = kmem_cache_require("planted", OBJECT_SIZE);

    kmem_cache_alloc(cache, ALLOC_SLEEP);
    kmem_cache_destroy(cache);
}

ACTION(kalloc_double_free)
{
    void *page = kalloc();

    kalloc_free(page);
    kalloc_free(page);
}
