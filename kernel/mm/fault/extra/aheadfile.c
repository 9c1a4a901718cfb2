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

/* Fills the empty PTEs among `count` with the valid pages among as many. Both are locked. */
static void map_pages(pte_t *ptes, void *const pages[], size_t count, pte_t flags)
{
    long filled = 0;

    for (size_t i = 0; i < count; i++) {
        struct page *page = pages[i];

        if (!page || pte_read(&ptes[i]) != 0 || !page_test(page, PAGE_VALID))
            continue;
        pte_change(&ptes[i], pte_for_page(page_get(page), flags));
        if (unlikely(flags & PTE_LOCKED))
            mlock_note(pte_read(&ptes[i]), false);
        filled++;
    }
    table_count_ptes(ptes, filled);
}

/* Maps the cached pages of a range in the fault's leaf table; some of them for writing too. */
static void map_range(struct fault *fault, vaddr_t start, vaddr_t end, vaddr_t write_start,
                      vaddr_t write_end)
{
    struct backing *backing = fault->region->backing;
    pte_t flags = ahead_pte_flags(fault);

    spin_lock(&backing->lock);
    ahead_lock_table(fault);
    for (size_t count; start < end; start += count * PAGE_SIZE) {
        uint64_t index = region_index(fault->region, start);
        pte_t *ptes = fault->place + ((long)start - (long)fault->address) / (long)PAGE_SIZE;

        if (!backing_covers(backing, index))
            break;
        count = MIN((end - start) / PAGE_SIZE, DIV_UP(backing->size, PAGE_SIZE) - index);
        count = MIN(count, RADIX_SLOTS - index % RADIX_SLOTS);

        void *const *pages = radix_slots(&backing->pages, index);

        if (pages)
            map_pages(ptes, pages, count, flags);
        for (size_t i = 0; pages && write_end > start && i < count; i++) {
            vaddr_t at = start + i * PAGE_SIZE;
            pte_t pte = pte_read(&ptes[i]);

            if (at >= write_start && at < write_end && !(pte & PTE_W) && pte_page(pte) == pages[i])
                permit_writing(backing, &ptes[i], pages[i]);
        }
    }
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
