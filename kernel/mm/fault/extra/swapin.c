/*
 * The fault on a PTE that names a swap slot. If the swap cache has the slot's page, that is mapped
 * again. Otherwise a new page enters the cache, busy, and is read; any other process that shares
 * the slot finds it there and waits.
 */
#include "mm/fault/extra/swapin.h"

#include "lib/errno.h"
#include "mm/pages/extra/swap.h"
#include "mm/pages/extra/zswap.h"

/* Makes a busy page the swap cache's for a slot that the caller holds. 0, -EEXIST or -ENOMEM. */
int swap_page_create(uint32_t slot, unsigned flags, struct page **result)
{
    struct page *page = user_page_alloc(PAGE_ANON, flags);

    if (!page)
        return -ENOMEM;
    page->flags = PAGE_BUSY;

    int error = swap_cache_add(page, slot);

    if (error)
        page_put(page);
    *result = page;
    return error;
}

/* Undoes that, after a read that failed. */
void swap_page_abandon(struct page *page)
{
    swap_cache_remove(page);
    page_unlock(page);
    page_put(page);
}

/*
 * A slot that is kept saves a write if the page is evicted unchanged; but not if swap is short, or
 * if the slot's contents take RAM, in the compressed pool.
 */
static bool slot_is_worth_keeping(const struct fault *fault, uint32_t slot)
{
    struct swap_usage usage = swap_get_usage();

    return fault->access != REGION_WRITE && usage.used < usage.total - usage.total / 8 &&
           !zswap_has(slot);
}

/* Maps a busy page of the swap cache, if the PTE still names its slot. Unlocks and drops it. */
void swap_page_map(struct fault *fault, struct page *page, bool is_new)
{
    struct pagetable *table = &fault->space->table;
    bool keep_slot = slot_is_worth_keeping(fault, page->slot);

    spin_lock(&table->lock);
    if (is_new)
        lru_add_anon(page, fault->space->anon, fault->region->anon_view, fault->address);
    if (page->slot && pte_read(fault->place) == pte_for_slot(page->slot)) {
        pte_clear(fault->place);
        swap_slot_put(page->slot);
        if (!keep_slot)
            swap_cache_leave(page);

        bool writable =
            (fault->region->flags & REGION_WRITE) && !page->slot && page_claim_for_writing(page);

        fault_map(fault, page, writable);
        page_unlock(page);
    } else {
        page_unlock(page);
        page_put(page);
    }
    spin_unlock(&table->lock);
}

/* Brings one page back from swap. */
int fault_swap(struct fault *fault)
{
    uint32_t slot = pte_slot(fault->pte);

    /* While we count on the slot too, it cannot be freed and used for something else. */
    spin_lock(&fault->space->table.lock);

    bool unchanged = fault_pte_is_unchanged(fault);

    if (unchanged)
        swap_slot_get(slot);
    spin_unlock(&fault->space->table.lock);
    if (!unchanged)
        return 0;

    struct page *page = swap_cache_find(slot);
    int error = 0;

    if (page) {
        page_lock(page);
    } else if ((error = swap_page_create(slot, ALLOC_SLEEP, &page)) == 0) {
        fault->major = true;
        error = swap_read(&page, &slot, 1);
        if (error)
            swap_page_abandon(page);
    }
    swap_slot_put(slot);
    if (!error)
        swap_page_map(fault, page, fault->major);
    return error == -EEXIST ? 0 : error;
}
