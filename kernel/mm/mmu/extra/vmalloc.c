/*
 * vmalloc. A large block of contiguous frames may be impossible to find, but single frames can be
 * made to look contiguous by mapping them side by side. The price is a fence on every hart, both
 * to map and to unmap. The gain, for kernel stacks, is the unmapped page below each area:
 *
 *     VMALLOC_START | guard | area | guard | area |      free      | guard | end marker
 *
 * Areas are kept in a tree by address, each weighted by the free space below it.
 */
#include "mm/mmu/extra/vmalloc.h"

#include "base/print.h"
#include "lib/tree.h"
#include "mm/mmu/pagetable.h"
#include "mm/slab/kmalloc.h"

struct area {
    struct tree_node node;
    vaddr_t start, end; /* with the guard page */
};

/* Guards the tree, and keeps vfree from pruning a table that vmalloc is about to use. */
static struct spinlock vmalloc_lock = SPINLOCK_INIT(RANK_VMALLOC);
static struct tree areas;
static struct area end_marker;

/* Call it before any other table is made: they copy the root PTE that it fills. */
void vmalloc_init(void)
{
    enum table_level level = LEVEL_MIDDLE;
    pte_t *middle = pagetable_prepare(&kernel_table, VMALLOC_START, &level, ALLOC_SLEEP);

    if (!middle)
        panic("no memory for vmalloc's page table");
    virt_to_page(middle)->entries++; /* so that it never looks empty */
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

/* Rounded up to whole pages, which hold rubbish; NULL on failure. May sleep. */
void *vmalloc(size_t size)
{
    if (size == 0 || size > VMALLOC_END - VMALLOC_START)
        return NULL;

    struct area *area = kmalloc(sizeof(*area), ALLOC_SLEEP);

    if (!area || !area_place(area, ALIGN_UP(size, PAGE_SIZE) + PAGE_SIZE)) {
        kfree(area);
        return NULL;
    }

    vaddr_t start = area->start + PAGE_SIZE;

    for (vaddr_t address = start; address < area->end; address += PAGE_SIZE) {
        if (!map_new_frame(address)) {
            vfree((void *)start);
            return NULL;
        }
    }

    /* A hart may have cached the PTEs as invalid, and the kernel cannot survive a fault. */
    tlb_fence(&kernel_table.tlb, 0, FENCE_EVERYTHING);
    return (void *)start;
}

static struct area *area_find(vaddr_t start)
{
    struct area *area = tree_item(areas.root, struct area, node);

    while (area && area->start != start)
        area = tree_item(area->node.child[start > area->start], struct area, node);
    return area == &end_marker ? NULL : area;
}

static void area_unmap(const struct area *area)
{
    struct tlb_batch batch;

    tlb_batch_init(&batch, &kernel_table.tlb, frames_free);
    spin_lock(&kernel_table.lock);
    for (vaddr_t address = area->start; address < area->end; address += PAGE_SIZE) {
        enum table_level level;
        pte_t *place = pagetable_walk(&kernel_table, address, &level), pte = pte_read(place);

        if (pte) {
            pte_clear(place);
            tlb_batch_add(&batch, address, pte_page(pte));
        }
    }
    pagetable_prune(&kernel_table, area->start, area->end, &batch);
    tlb_batch_finish(&batch);
    spin_unlock(&kernel_table.lock);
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

    struct tree_node *above = tree_step(&area->node, TREE_RIGHT);

    area_unmap(area);
    tree_set_weight(above, above->weight + area->node.weight + (area->end - area->start));
    tree_remove(&areas, &area->node);
    spin_unlock(&vmalloc_lock);
    kfree(area);
}
