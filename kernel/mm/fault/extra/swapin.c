/*
 * Faults on entries that name a swap slot. If the swap cache has the slot's page, it is mapped
 * again. Otherwise a new page enters the cache, busy, and is read; any other process that shares
 * the slot finds it there and waits.
 *
 * Reading ahead goes by address, not by slot: it is the program's next pages that are wanted. They
 * were usually evicted together, so their slots are consecutive and one request reads them all.
 */
#include "mm/fault/fault.h"

#include "arch/mmu.h"
#include "lib/errno.h"
#include "mm/pages/extra/swap.h"
#include "mm/pages/userpage.h"

/* Counts the slots of up to `wanted` entries once more, so that none is freed and used again. */
static size_t pin_slots(struct fault *fault, uint32_t slots[], size_t wanted)
{
    size_t count = 0;

    spin_lock(&fault->space->table.lock);
    for (; count < wanted && pte_is_swap(pte_read(&fault->place[count])); count++) {
        slots[count] = pte_slot(pte_read(&fault->place[count]));
        swap_slot_get(slots[count]);
    }
    fault_unlock_table(fault);
    return count;
}

static void unpin_slots(const uint32_t slots[], size_t count)
{
    for (size_t i = 0; i < count; i++)
        swap_slot_put(slots[i]);
}

/* A slot that is kept saves a write if the page is evicted unchanged; but not if swap is short. */
static bool slots_worth_keeping(const struct fault *fault)
{
    struct swap_usage usage = swap_get_usage();

    return fault->access != REGION_WRITE && usage.used < usage.total - usage.total / 8;
}

/* Maps busy pages of the swap cache where their slots still are, and unlocks and drops them. */
static void map_swapped(struct fault *fault, struct page *const pages[], size_t count)
{
    bool keep_slots = slots_worth_keeping(fault);

    fault_lock_table(fault);
    for (size_t i = 0; i < count; i++) {
        struct page *page = pages[i];
        pte_t flags = fault_pte_flags(fault);

        if (pte_read(&fault->place[i]) != pte_for_slot(page->slot)) {
            page_unlock(page);
            page_put(page);
            continue;
        }
        swap_slot_put(page->slot); /* and our reference to the page becomes the entry's */
        if (!keep_slots)
            swap_cache_leave(page);
        if (!page->slot && (fault->region->flags & REGION_WRITE) && page_claim_for_writing(page))
            flags |= PTE_WRITABLE;
        pte_write(&fault->place[i], pte_for_page(page, flags));
        page_unlock(page);
    }
    fault_unlock_table(fault);
    fault->done = count;
}

/* After an mremap, the page may belong to another address, where other processes have it. */
static int map_copy(struct fault *fault, struct page *page)
{
    struct page *copy = user_page_alloc(PAGE_ANON, ALLOC_SLEEP);

    if (!copy)
        return -ENOMEM;
    page_copy(page_address(copy), page_address(page));
    fault_lock_table(fault);

    uint32_t slot = page->slot;
    bool wanted = pte_read(fault->place) == pte_for_slot(slot);

    if (wanted) {
        fault_install_private(fault, &copy, 1);
        swap_slot_put(slot);
    }
    fault_unlock_table(fault);
    if (!wanted)
        page_put(copy);
    return 0;
}

/* Takes over the reference to `page`, which was the slot's when the caller looked. */
static int swap_in_cached(struct fault *fault, struct page *page)
{
    int error = 0;

    page_lock(page);
    if (page->slot && page->index == fault->address / PAGE_SIZE) {
        map_swapped(fault, &page, 1);
        return 0;
    }
    if (page->slot)
        error = map_copy(fault, page);
    page_unlock(page);
    page_put(page);
    return error;
}

/* Enters new, busy pages in the swap cache, up to the first slot that has one; says how many. */
static int cache_new_pages(struct page *pages[], const uint32_t slots[], size_t wanted)
{
    size_t count = 0;

    for (; count < wanted && !swap_cache_has(slots[count]); count++) {
        struct page *page = user_page_alloc(PAGE_ANON, count == 0 ? ALLOC_SLEEP : ALLOC_SPARE);
        int error = -ENOMEM;

        if (page) {
            page->flags = PAGE_BUSY;
            if ((error = swap_cache_add(page, slots[count])))
                page_put(page);
        }
        if (error)
            return count > 0 || error == -EEXIST ? (int)count : error;
        pages[count] = page;
    }
    return count;
}

/* Reads the pages of pinned slots, and leaves them busy. Says how many, or gives an error. */
static int read_slots(struct fault *fault, struct page *pages[], const uint32_t slots[],
                      size_t wanted)
{
    int count = cache_new_pages(pages, slots, wanted);

    if (count <= 0)
        return count;
    fault->major = true;
    if (swap_read(pages, slots, count) == 0) {
        anon_pages_enrol(pages, count, fault->space->family, fault->address);
        return count;
    }
    for (int i = 0; i < count; i++) {
        swap_cache_remove(pages[i]);
        page_unlock(pages[i]);
        page_put(pages[i]);
    }

    /* The bad slot may be one that nobody asked for. */
    return count > 1 ? read_slots(fault, pages, slots, 1) : -EIO;
}

int fault_swap(struct fault *fault)
{
    struct page *pages[CLUSTER_PAGES];
    uint32_t slots[CLUSTER_PAGES];

    size_t pinned = pin_slots(fault, slots, fault_bold_window(fault));
    struct page *cached = pinned > 0 ? swap_cache_find(slots[0]) : NULL;
    int count = cached ? 0 : read_slots(fault, pages, slots, pinned);

    unpin_slots(slots, pinned);
    if (count > 0)
        map_swapped(fault, pages, count);
    return cached ? swap_in_cached(fault, cached) : MIN(count, 0);
}
