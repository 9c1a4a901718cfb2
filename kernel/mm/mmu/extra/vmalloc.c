/*
 * vmalloc. A large block of contiguous frames may be impossible to find, but single frames can be
 * made to look contiguous by mapping them side by side. The price is a fence on every hart, both
 * to map and to unmap. The gain, for kernel stacks, is the unmapped page below each area:
 *
 *     VMALLOC_START | guard | area | guard | area |      free      | guard | end marker
 *
 * Areas are kept in a tree by address, each weighted by the free space below it.
 *
 * For the address sanitizer an area also has a red zone, up to the next multiple of what one page
 * of shadow describes. So it has its shadow pages to itself, and maps and unmaps them with its own.
 */
#include "mm/mmu/extra/vmalloc.h"

#include "base/print.h"
#include "lib/tree.h"
#include "mm/mmu/pagetable.h"
#include "mm/slab/kmalloc.h"

#define AREAS_QUARANTINED 16
#define RED_ZONE_LEAST    (SANITIZED ? 1 : 0)
#define AREA_ALIGN        (SANITIZED ? SHADOW_GRAIN * PAGE_SIZE : PAGE_SIZE)

struct area {
    struct tree_node node;
    vaddr_t start, end; /* with the guard page */
    size_t size;        /* that was asked for; 0 if it only holds the place */
};

/* Guards the tree, and keeps vfree from pruning a table that vmalloc is about to use. */
static struct spinlock vmalloc_lock = SPINLOCK_INIT(RANK_VMALLOC);
static struct tree areas;
static struct area end_marker;

/* Makes the middle table that will map `address`, for good. */
static void middle_table_pin(vaddr_t address)
{
    enum table_level level = LEVEL_MIDDLE;
    pte_t *middle = pagetable_prepare(&kernel_table, address, &level, ALLOC_SLEEP);

    if (!middle)
        panic("no memory for vmalloc's page table");
    virt_to_page(middle)->entries++; /* so that it never looks empty */
}

/* Call it before any other table is made: they copy the root PTEs that it fills. */
void vmalloc_init(void)
{
    middle_table_pin(VMALLOC_START);
    if (SANITIZED)
        middle_table_pin(shadow_address(VMALLOC_START));
    areas = (struct tree){0};
    end_marker = (struct area){.start = VMALLOC_END, .end = VMALLOC_END};
    end_marker.node.weight = VMALLOC_END - VMALLOC_START;
    tree_insert_after(&areas, NULL, &end_marker.node);
}

/* Gives `area` the top of the highest gap that can hold `size` bytes. */
static bool area_place(struct area *area, size_t size)
{
    spin_lock(&vmalloc_lock);

    struct area *above = tree_item(tree_last_heavy(&areas, size), struct area, node);

    if (above) {
        area->end = above->start;
        area->start = area->end - size;
        area->node.weight = above->node.weight - size;
        tree_insert_after(&areas, tree_step(&above->node, TREE_LEFT), &area->node);
        tree_set_weight(&above->node, 0);
    }
    spin_unlock(&vmalloc_lock);
    return above != NULL;
}

static void frames_free(struct page *const pages[], size_t count)
{
    for (size_t i = 0; i < count; i++) {
        store_once(&pages[i]->kind, PAGE_KERNEL);
        free_pages(pages[i], 0);
    }
    COUNT_ADD(nr_vmalloc, -count);
}

static bool map_new_frame(vaddr_t address)
{
    struct page *page = alloc_pages(0, ALLOC_SLEEP);
    enum table_level level = LEVEL_LEAF;

    if (!page)
        return false;
    spin_lock(&vmalloc_lock);

    pte_t *place = pagetable_prepare(&kernel_table, address, &level, ALLOC_ATOMIC);

    if (place) {
        store_once(&page->kind, PAGE_VMALLOC);
        COUNT(nr_vmalloc);
        spin_lock(&kernel_table.lock);
        pte_fill(place,
                 pte_for_page(page, PTE_FRAME | PTE_V | PTE_R | PTE_WRITABLE | PTE_G | PTE_A));
        spin_unlock(&kernel_table.lock);
    }
    spin_unlock(&vmalloc_lock);
    if (!place)
        free_pages(page, 0);
    return place != NULL;
}

/* Maps a new frame at each page between two addresses. False if memory is short. */
static bool map_new_frames(vaddr_t start, vaddr_t end)
{
    for (vaddr_t address = start; address < end; address += PAGE_SIZE)
        if (!map_new_frame(address))
            return false;
    return true;
}

/* `size` bytes of rubbish that begin on a page; NULL on failure. May sleep. */
void *vmalloc(size_t size)
{
    if (size == 0 || size > VMALLOC_END - VMALLOC_START)
        return NULL;

    struct area *area = kmalloc(sizeof(*area), ALLOC_SLEEP);

    if (!area || !area_place(area, ALIGN_UP(PAGE_SIZE + size + RED_ZONE_LEAST, AREA_ALIGN))) {
        kfree(area);
        return NULL;
    }

    vaddr_t start = area->start + PAGE_SIZE;

    area->size = size;
    if (!map_new_frames(start, start + size) ||
        (SANITIZED && !map_new_frames(shadow_address(area->start), shadow_address(area->end)))) {
        vfree((void *)start);
        return NULL;
    }

    /* A hart may have cached the PTEs as invalid, and the kernel cannot survive a fault. */
    tlb_fence(&kernel_table.tlb, 0, FENCE_EVERYTHING);
    if (SANITIZED)
        heap_area_made(start, size);
    return (void *)start;
}

static struct area *area_find(vaddr_t start)
{
    struct area *area = tree_item(areas.root, struct area, node);

    while (area && area->start != start)
        area = tree_item(area->node.child[start > area->start], struct area, node);
    return area && area->size > 0 ? area : NULL;
}

static void unmap_and_free(vaddr_t start, vaddr_t end)
{
    struct tlb_batch batch;

    tlb_batch_init(&batch, &kernel_table.tlb, frames_free);
    spin_lock(&kernel_table.lock);
    for (vaddr_t address = start; address < end; address += PAGE_SIZE) {
        enum table_level level;
        pte_t *place = pagetable_walk(&kernel_table, address, &level), pte = pte_read(place);

        if (pte) {
            pte_clear(place);
            tlb_batch_add(&batch, address, pte_page(pte));
        }
    }
    pagetable_prune(&kernel_table, start, end, &batch);
    tlb_batch_finish(&batch);
    spin_unlock(&kernel_table.lock);
}

/* Gives an area's addresses to the gap above it. */
static void area_remove(struct area *area)
{
    struct tree_node *above = tree_step(&area->node, TREE_RIGHT);

    tree_set_weight(above, above->weight + area->node.weight + (area->end - area->start));
    tree_remove(&areas, &area->node);
}

/* The same, but not yet: an empty copy takes its place, so a stale pointer finds nothing there. */
static void area_quarantine(struct area *area)
{
    static struct area copies[AREAS_QUARANTINED];
    static size_t count;
    struct area *copy = &copies[count++ % AREAS_QUARANTINED];

    if (copy->end)
        area_remove(copy);
    *copy = (struct area){.node.weight = area->node.weight, .start = area->start, .end = area->end};
    tree_insert_after(&areas, &area->node, &copy->node);
    tree_remove(&areas, &area->node);
}

/* NULL is allowed. Does not sleep. */
void vfree(void *address)
{
    if (!address)
        return;
    spin_lock(&vmalloc_lock);

    struct area *area = area_find((vaddr_t)address - PAGE_SIZE);

    if (!area)
        panic("wild or double free: %p is not from vmalloc", address);
    if (SANITIZED) {
        heap_area_freed((vaddr_t)address, area->size);
        unmap_and_free(shadow_address(area->start), shadow_address(area->end));
    }
    unmap_and_free(area->start, area->end);
    if (SANITIZED)
        area_quarantine(area);
    else
        area_remove(area);
    spin_unlock(&vmalloc_lock);
    kfree(area);
}
