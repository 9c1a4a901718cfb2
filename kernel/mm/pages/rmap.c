/*
 * The reverse map. One walk serves ageing, write-back, reclaim and compaction; they differ only in
 * what they do to an entry:
 *
 *     for each view of the object               under the object's lock
 *         for each page of the batch            under that view's table lock
 *             if the entry at the page's address maps it, act
 *         fence, once
 *
 * A view only says where a page may be mapped: the process may never have touched it, or may have
 * a private copy there. Hence the comparison.
 */
#include "mm/pages/rmap.h"

#include "mm/pages/extra/swap.h"
#include "mm/pages/unmap.h"
#include "mm/pages/userpage.h"

/* One entry that maps one page. */
struct mapping {
    struct page *page;
    struct pagetable *table;
    vaddr_t address;
    pte_t *place;
    bool huge;
    struct tlb_batch batch;
    struct page *heir; /* for rmap_redirect */
};

typedef void rmap_action(struct mapping *mapping);

/* The table is locked, which also keeps mremap from changing the page's index. */
static bool mapping_find(struct mapping *mapping, const struct view *view, struct page *page)
{
    uint32_t index = load_once(&page->index);
    vaddr_t address = view->start + (vaddr_t)(index - view->index) * PAGE_SIZE;
    enum table_level level;

    if (index < view->index || address >= view->end)
        return false;

    pte_t *place = pagetable_walk(view->table, address, &level);
    pte_t entry = pte_narrow(pte_read(place), level, address);

    if (!(entry & PTE_FRAME) || pte_page(entry) != page)
        return false;
    mapping->page = page;
    mapping->address = address;
    mapping->place = place;
    mapping->huge = level != LEVEL_LEAF;
    return true;
}

/* The pages all belong to one object. */
static void object_walk(struct page *const pages[], int count, rmap_action *act,
                        struct mapping *mapping)
{
    struct object *object = pages[0]->object;
    uint32_t lowest = UINT32_MAX, highest = 0;

    for (int i = 0; i < count; i++) {
        uint32_t index = load_once(&pages[i]->index);

        lowest = MIN(lowest, index);
        highest = MAX(highest, index);
    }
    spin_lock(&object->lock);
    list_for_each(view, &object->views, struct view, link) {
        /* A file may have thousands. A family's are never skipped, so mremap does no harm here. */
        if (view->index > highest || view->index + (view->end - view->start) / PAGE_SIZE <= lowest)
            continue;
        mapping->table = view->table;
        unmap_batch_init(&mapping->batch, view->table);
        spin_lock(&view->table->lock);
        for (int i = 0; i < count; i++)
            if (mapping_find(mapping, view, pages[i]))
                act(mapping);
        tlb_batch_finish(&mapping->batch);
        spin_unlock(&view->table->lock);
    }
    spin_unlock(&object->lock);
}

static void rmap_walk(struct page *const pages[], int count, rmap_action *act)
{
    struct mapping mapping;

    for (int first = 0, end; first < count; first = end) {
        for (end = first + 1; end < count && pages[end]->object == pages[first]->object;)
            end++;
        object_walk(pages + first, end - first, act, &mapping);
    }
}

static void mapping_write(struct mapping *mapping, pte_t entry)
{
    pte_write(mapping->place, entry);
    tlb_batch_add_range(&mapping->batch, mapping->address, PAGE_SIZE);
}

static void mapping_split(struct mapping *mapping)
{
    enum table_level level;

    if (mapping->huge) {
        pagetable_split_huge(mapping->table, mapping->place);
        mapping->place = pagetable_walk(mapping->table, mapping->address, &level);
    }
}

/* Clearing A needs the fence too: a hart that has the entry cached would not set it again. */
static void mapping_age(struct mapping *mapping)
{
    pte_t entry = pte_read(mapping->place);
    bool last_of_entry = !mapping->huge || IS_ALIGNED(mapping->address + PAGE_SIZE, HUGE_SIZE);

    if (entry & (PTE_A | PTE_LOCKED))
        page_set(mapping->page, PAGE_REFERENCED);
    if ((entry & PTE_A) && last_of_entry)
        mapping_write(mapping, entry & ~PTE_A);
}

/* Fences even an entry that is read-only already: fork may have made it so, and not fenced yet. */
static void mapping_protect(struct mapping *mapping)
{
    mapping_split(mapping);
    mapping_write(mapping, pte_read(mapping->place) & ~PTE_WRITABLE);
}

static void mapping_remove(struct mapping *mapping)
{
    struct page *page = mapping->page;

    if (pte_read(mapping->place) & PTE_LOCKED)
        return;
    mapping_split(mapping);
    if (page->kind == PAGE_ANON) {
        swap_slot_get(page->slot);
        mapping_write(mapping, pte_for_slot(page->slot));
    } else {
        mapping_write(mapping, 0);
        pagetable_count_entries(mapping->place, -1);
    }
    tlb_batch_add_page(&mapping->batch, page);
}

static void mapping_redirect(struct mapping *mapping)
{
    pte_t flags = pte_read(mapping->place) & PTE_FLAGS;

    if (flags & PTE_X)
        tlb_fence_code(&mapping->table->tlb);
    store_once(&mapping->heir->index, mapping->page->index); /* mremap may just have changed it */
    mapping_write(mapping, pte_for_page(page_get(mapping->heir), flags));
    tlb_batch_add_page(&mapping->batch, mapping->page);
}

/* Moves the entries' A bits into each page's PAGE_REFERENCED. */
void rmap_gather_references(struct page *const pages[], int count)
{
    rmap_walk(pages, count, mapping_age);
}

void rmap_write_protect(struct page *const pages[], int count)
{
    rmap_walk(pages, count, mapping_protect);
}

/* Removes all entries but locked ones. Those of a private page name its slot from now on. */
void rmap_unmap(struct page *const pages[], int count)
{
    rmap_walk(pages, count, mapping_remove);
}

/* Makes the entries of a write-protected page map a copy of it instead. */
void rmap_redirect(struct page *page, struct page *heir)
{
    struct mapping mapping;

    mapping.heir = heir;
    pte_publish_barrier();
    object_walk(&page, 1, mapping_redirect, &mapping);
}

/* For truncation: empties every view from this index on, private copies included. */
void rmap_unmap_from(struct object *object, uint32_t index)
{
    struct tlb_batch batch;

    spin_lock(&object->lock);
    list_for_each(view, &object->views, struct view, link) {
        vaddr_t start = view->start + (vaddr_t)(index - MIN(index, view->index)) * PAGE_SIZE;

        unmap_batch_init(&batch, view->table);
        spin_lock(&view->table->lock);
        unmap_entries(view->table, start, view->end, &batch);
        tlb_batch_finish(&batch);
        spin_unlock(&view->table->lock);
    }
    spin_unlock(&object->lock);
}
