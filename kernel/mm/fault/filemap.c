/*
 * Faults on files and shared memory. The PTE is pointed at the page cache's own frame, which is
 * how fifty processes come to run one copy of a library.
 *
 * The file may be truncated meanwhile. Truncation clears page->backing first, and then comes for
 * each table's lock to unmap; so a fault that sees the field set, under that lock, is not missed.
 */
#include "lib/errno.h"
#include "mm/fault/fault.h"

/* Gives the cache's page for the faulting address, with a reference. Returns 0 or an error. */
static int page_fetch(struct fault *fault, struct page **page)
{
    uint64_t index = region_index(fault->region, fault->address);
    int status = pagecache_get(fault->region->backing, index, page);

    fault->major = status > 0;
    return MIN(status, 0);
}

/* A read, or an instruction fetch: maps the cache's page, read-only. */
int fault_file(struct fault *fault)
{
    struct pagetable *table = &fault->space->table;
    struct page *page;
    int error = page_fetch(fault, &page);

    if (error)
        return error;
    spin_lock(&table->lock);
    if (fault_pte_is_unchanged(fault) && load_once(&page->backing))
        fault_map(fault, page, false);
    else
        page_put(page);
    spin_unlock(&table->lock);
    return 0;
}

/* A store to a shared page. If the disk has no room for it, better to say so now than lose it. */
int fault_dirty(struct fault *fault)
{
    struct pagetable *table = &fault->space->table;
    struct backing *backing = fault->region->backing;
    struct page *page;

    if (backing->ops->throttle)
        backing->ops->throttle(backing);

    int error = page_fetch(fault, &page);
    if (error)
        return error;
    page_lock(page); /* keeps out truncation and write-back */
    if (page->backing)
        error = writeback_reserve(page);
    if (page->backing && !error) {
        writeback_mark_dirty(page);
        spin_lock(&table->lock);
        if (fault_pte_is_unchanged(fault) && fault->pte == 0)
            fault_map(fault, page_get(page), true);
        else if (fault_pte_is_unchanged(fault) && pte_page(fault->pte) == page)
            pte_change(fault->place, fault->pte | PTE_WRITABLE | PTE_A);
        spin_unlock(&table->lock);
    }
    page_unlock(page);
    page_put(page);
    return error;
}

/* A store to a private page that was never mapped: it goes straight to a copy. */
int fault_file_copy(struct fault *fault)
{
    struct pagetable *table = &fault->space->table;
    struct page *page;
    int error = page_fetch(fault, &page);

    if (error)
        return error;

    struct page *copy = user_page_alloc(PAGE_ANON, ALLOC_SLEEP);
    if (copy) {
        page_copy(page_address(copy), page_address(page));
        COUNT(page_copy);
        COUNT(fault_copy);
        spin_lock(&table->lock);
        if (fault_pte_is_unchanged(fault) && load_once(&page->backing))
            fault_map_private(fault, copy);
        else
            page_put(copy);
        spin_unlock(&table->lock);
    }
    page_put(page);
    return copy ? 0 : -ENOMEM;
}
