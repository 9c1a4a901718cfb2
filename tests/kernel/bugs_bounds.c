/*
 * Planted accesses to bytes that are not the caller's, each of which the address sanitizer must
 * name; see tests/system/test_planted.py. Each first touches the nearest byte that is allowed.
 */
#include "action.h"

#include "arch/mmu.h"
#include "base/print.h"
#include "lib/string.h"
#include "mm/frames/zone.h"
#include "mm/mmu/extra/vmalloc.h"
#include "mm/slab/kmalloc.h"
#include "proc/kstack.h"

static char thirteen[13];

static NOINLINE void writer(void *memory, long index)
{
    ((volatile char *)memory)[index] = 1;
}

static NOINLINE void reader(const void *memory, long index)
{
    (void)((const volatile char *)memory)[index];
}

static NOINLINE void *maker(size_t size)
{
    return kmalloc(size, ALLOC_SLEEP);
}

static NOINLINE void freer(void *memory)
{
    kfree(memory);
}

static void overrun(void *memory, size_t size, size_t by)
{
    writer(memory, (long)size - 1);
    writer(memory, (long)(size + by) - 1);
}

ACTION(small_overrun_by_1)
{
    overrun(maker(100), 100, 1);
}

ACTION(small_overrun_by_20)
{
    overrun(maker(100), 100, 20);
}

ACTION(large_overrun_by_1)
{
    overrun(maker(4096), 4096, 1);
}

ACTION(large_overrun_by_100)
{
    overrun(maker(4096), 4096, 100);
}

ACTION(area_overrun_by_1)
{
    overrun(vmalloc(5001), 5001, 1);
}

ACTION(global_overrun)
{
    overrun(thirteen, sizeof(thirteen), 1);
}

ACTION(local_overrun)
{
    char before[4], eleven[11], after[4];

    writer(before, 0);
    writer(after, 0);
    overrun(eleven, sizeof(eleven), 2);
}

ACTION(local_underrun)
{
    char eleven[11] = "";

    reader(eleven, 0);
    reader(eleven, -1);
}

ACTION(object_underrun)
{
    char *object = maker(100);

    if (IS_ALIGNED((vaddr_t)object, PAGE_SIZE))
        object = maker(100);
    reader(object, 0);
    reader(object, -1);
}

ACTION(word_half_outside)
{
    (void)((volatile uint64_t *)maker(12))[1];
}

ACTION(memset_overrun)
{
    memset(memset(maker(100), 0, 100), 0, 103);
}

ACTION(memcpy_overread)
{
    memcpy(maker(200), maker(100), 101);
}

ACTION(string_without_end)
{
    strlen(memset(maker(5), 'x', 5));
}

ACTION(page_copy_overrun)
{
    page_copy(maker(4090), kalloc());
}

/* The end of its block is given back, so the next frame is certain to be free. */
ACTION(pages_overrun)
{
    memset(page_address(alloc_pages_exact(3 * PAGE_SIZE, ALLOC_SLEEP)), 0, 3 * PAGE_SIZE + 5);
}

/* Without the quarantine, the first of the new objects would be the old one. */
ACTION(object_read_after_free)
{
    char *object = maker(100);

    freer(object);
    for (int i = 0; i < 100; i++)
        maker(100);
    reader(object, 10);
}

ACTION(page_read_after_free)
{
    void *page = kalloc();

    kalloc_free(page);
    for (int i = 0; i < 100; i++)
        kalloc();
    reader(page, 1000);
}

ACTION(area_read_after_free)
{
    void *area = vmalloc(5001);

    vfree(area);
    vmalloc(5001);
    reader(area, 5000);
}

ACTION(stack_read_after_exit)
{
    void *stack = kstack_alloc();

    kstack_free(stack);
    reader(stack, 100);
}

/* Takes every frame that can be had without reclaim, frees them again, and says how many. */
static size_t frames_to_be_had(void)
{
    struct list taken = LIST_INIT(taken);
    size_t count = 0;

    for (struct page *page; (page = alloc_pages(0, ALLOC_ATOMIC | ALLOC_RESERVE)); count++)
        list_add_back(&taken, &page->link);
    while (!list_is_empty(&taken)) {
        struct page *page = list_first(&taken, struct page, link);

        list_remove(&page->link);
        free_pages(page, 0);
    }
    return count;
}

/* No bug: what waits in the quarantine after the first round can be had in the second. */
ACTION(quarantine_gives_way)
{
    size_t first = frames_to_be_had(), second = frames_to_be_had();

    kprintf("frames: %zu, then %zu\n", first, second);
}
