/*
 * Fault-around. Mapping a page that is cached already costs no memory and far less than a trap, so
 * a fault on a file or on shared memory maps the cached neighbours of its page as well.
 *
 * It holds the backing's lock meanwhile. Truncation takes that lock to remove pages before it
 * unmaps them, so it cannot miss a PTE made here. And a page takes that lock between being read
 * and becoming valid, so the fence.i at the start comes after every page that is found.
 */
#include "mm/fault/extra/ahead.h"
#include "mm/mmu/extra/bulk.h"

#define AROUND_PAGES 16 /* an aligned group of so many is mapped, and read, together */

/* Lets a PTE write to its page without a fault, if that keeps the rule of writeback.c. */
static void permit_writing(struct backing *backing, pte_t *place, struct page *page)
{
    if (page->kind == PAGE_FILE && !page_test(page, PAGE_DIRTY))
        return;
    if (!page_try_lock(page))
        return;
    if (page->kind == PAGE_SHARED)
        page_set(page, PAGE_DIRTY); /* it needs no room found for it */
    if (page_test(page, PAGE_DIRTY)) {
        pte_change(place, pte_read(place) | PTE_WRITABLE);
        store_once(&backing->stored_unseen, true);
    }
    page_unlock(page);
}

/* Maps the cached pages of a range in the fault's leaf table; some of them for writing too. */
static void map_range(struct fault *fault, vaddr_t start, vaddr_t end, vaddr_t write_start,
                      vaddr_t write_end)
{
    struct backing *backing = fault->region->backing;
    uint64_t index = region_index(fault->region, start);
    pte_t *first = fault->place - (fault->address - start) / PAGE_SIZE, *place = first;
    pte_t flags = ahead_pte_flags(fault);
    long filled = 0;

    spin_lock(&backing->lock);
    ahead_lock_table(fault);
    for (vaddr_t at = start; at < end && backing_covers(backing, index); at += PAGE_SIZE) {
        bool write = at >= write_start && at < write_end;
        pte_t pte = pte_read(place);
        struct page *page = pte == 0 || write ? radix_get(&backing->pages, index) : NULL;

        if (page && pte == 0 && page_test(page, PAGE_VALID)) {
            pte = pte_for_page(page_get(page), flags);
            pte_change(place, pte);
            if (unlikely(flags & PTE_LOCKED))
                mlock_note(pte, false);
            filled++;
        }
        if (page && write && !(pte & PTE_W) && pte_page(pte) == page)
            permit_writing(backing, place, page);
        place++;
        index++;
    }
    table_count_ptes(first, filled);
    spin_unlock(&fault->space->table.lock);
    spin_unlock(&backing->lock);
}

size_t ahead_map_cached(struct fault *fault, size_t most, size_t costly)
{
    const struct region *region = fault->region;
    const unsigned shared_write = REGION_SHARED | REGION_WRITE;
    bool is_file = region->backing->kind == PAGE_FILE;
    uint32_t index = region_index(region, fault->address);

    if (is_file && fault->major)
        read_ahead(region->backing, index, MAX(costly, AROUND_PAGES));
    else if (!is_file && costly > 1)
        read_ahead(region->backing, index, costly);
    if (fault->kind == CASE_FILE_COPY)
        return 0;

    vaddr_t guess_end = fault->address + (1 + most) * PAGE_SIZE;
    vaddr_t start = MAX(region->start, ALIGN_DOWN(fault->address, AROUND_PAGES * PAGE_SIZE));
    vaddr_t end = MIN(region->end, ALIGN_UP(fault->address + 1, AROUND_PAGES * PAGE_SIZE));
    size_t done = 0;

    /* The first store to a file's page sets its time, so only a stream of stores goes unseen. */
    end = MAX(end, guess_end);
    if (!is_file && (region->flags & shared_write) == shared_write)
        map_range(fault, start, end, start, end);
    else if (fault->kind == CASE_DIRTY)
        map_range(fault, start, end, fault->address, guess_end);
    else
        map_range(fault, start, end, 0, 0);

    pte_t needed = fault->kind == CASE_DIRTY ? PTE_W : PTE_FRAME;

    while (fault->address + (1 + done) * PAGE_SIZE < end &&
           (pte_read(&fault->place[1 + done]) & needed))
        done++;
    return done;
}
