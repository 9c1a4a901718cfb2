/*
 * Write-back. A dirty page is newer than the disk. The hardware's D bit would have to be gathered
 * from every PTE, so the kernel keeps a rule instead:
 *
 *     if any PTE lets a cached page be written, the page is dirty.
 *
 * The first store faults and marks the page. Writing it back clears the mark and takes the
 * permission away again, so a later store is noticed too. The page is busy meanwhile, which keeps
 * a fault from granting the permission between those two steps.
 */
#include "mm/pages/backing.h"

long writeback_dirty_pages; /* of files */

/* Says in the cache whether sync must look at a busy page: it is dirty, or on its way out. */
static void mark_for_sync(struct page *page, bool marked)
{
    spin_lock(&page->backing->lock);
    radix_mark(&page->backing->pages, page->index, marked);
    spin_unlock(&page->backing->lock);
}

/* Before a busy, cached page is changed: makes sure that the disk will have room for it. */
int writeback_reserve(struct page *page)
{
    const struct backing_ops *ops = page->backing->ops;

    return ops->reserve ? ops->reserve(page->backing, page->index) : 0;
}

/* Makes a busy, cached page dirty. */
void writeback_mark_dirty(struct page *page)
{
    if ((page_set(page, PAGE_DIRTY) & PAGE_DIRTY) || page->kind != PAGE_FILE)
        return;
    atomic_add(&writeback_dirty_pages, 1);
    mark_for_sync(page, true);
    page->backing->ops->dirtied(page->backing);
}

/* Makes a busy page clean without writing it. */
void writeback_cancel(struct page *page)
{
    if ((page_clear(page, PAGE_DIRTY) & PAGE_DIRTY) && page->kind == PAGE_FILE)
        atomic_add(&writeback_dirty_pages, -1);
}

/* Makes a short range read-only, but for private copies. */
static void write_protect(struct pagetable *table, vaddr_t start, vaddr_t end)
{
    struct tlb_batch batch;

    tlb_batch_init(&batch, &table->tlb, NULL);
    spin_lock(&table->lock);
    for (vaddr_t address = start; address < end; address += PAGE_SIZE) {
        enum table_level level;
        pte_t *place = pagetable_walk(table, address, &level), pte = pte_read(place);

        /* Even one that is read-only already: mprotect may not have fenced yet. */
        if ((pte & PTE_FRAME) && pte_page(pte)->kind != PAGE_ANON) {
            pte_change(place, pte & ~PTE_WRITABLE);
            tlb_batch_add(&batch, address, NULL);
        }
    }
    tlb_batch_finish(&batch);
    spin_unlock(&table->lock);
}

/* Writes busy, dirty pages of one backing, with consecutive indices. An error leaves them dirty. */
int writeback_pages(struct page *const pages[], int count)
{
    struct backing *backing = pages[0]->backing;
    bool mapped = false;

    for (int i = 0; i < count; i++) {
        writeback_cancel(pages[i]);
        mapped |= page_refs(pages[i]) > 2; /* the cache's, and the caller's */
    }
    if (mapped)
        rmap_apply(backing, pages[0]->index, pages[0]->index + (uint64_t)count, write_protect);
    pagecache_clear_tail(backing, pages[count - 1]);

    int error = backing->ops->write(backing, pages, count);
    for (int i = 0; i < count; i++) {
        if (error)
            writeback_mark_dirty(pages[i]);
        else
            mark_for_sync(pages[i], false);
    }
    if (!error && backing->kind == PAGE_FILE)
        COUNT_ADD(file_write, count);
    return error;
}

/* Writes all that is dirty now, a cluster of neighbours at a time, and gives the first error. */
int writeback_backing(struct backing *backing)
{
    struct page *pages[CLUSTER_PAGES];
    int first_error = 0;

    for (uint32_t index = 0; (pages[0] = pagecache_find_next(backing, &index, RADIX_MARKED));) {
        int count = 1, error = 0;
        page_lock(pages[0]); /* which waits for a write that somebody else began */
        if (pages[0]->backing == backing && page_test(pages[0], PAGE_DIRTY)) {
            count += batch_lock_dirty(backing, index + 1, pages + 1, CLUSTER_PAGES - 1);
            error = writeback_pages(pages, count);
        }
        if (pages[0]->backing == backing) /* if not, compaction may have left a copy there */
            index += count;
        for (int i = 0; i < count; i++)
            page_unlock(pages[i]);
        pages_put(pages, count);
        if (!first_error)
            first_error = error;
        sched_pause_point();
    }
    return first_error;
}
