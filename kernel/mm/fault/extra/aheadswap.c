/*
 * Reading ahead from swap. It goes by address, not by slot: it is the program's next pages that are
 * wanted. They were usually evicted together, so their slots are consecutive, and one request
 * reads them all.
 */
#include "mm/fault/extra/ahead.h"
#include "mm/fault/extra/swapin.h"
#include "mm/pages/extra/swap.h"

/* Counts once more on the slots of up to `most` PTEs after the fault's; says how many. */
static size_t slots_pin(struct fault *fault, uint32_t slots[], size_t most)
{
    size_t count = 0;

    spin_lock(&fault->space->table.lock);
    for (; count < most && pte_is_swap(pte_read(&fault->place[1 + count])); count++) {
        slots[count] = pte_slot(pte_read(&fault->place[1 + count]));
        swap_slot_get(slots[count]);
    }
    spin_unlock(&fault->space->table.lock);
    return count;
}

size_t ahead_swap_in(struct fault *fault, size_t most)
{
    struct page *pages[CLUSTER_PAGES];
    uint32_t slots[CLUSTER_PAGES];
    size_t pinned = fault->major ? slots_pin(fault, slots, most) : 0, count = 0;
    struct fault neighbour = *fault;

    while (count < pinned && !swap_cache_has(slots[count]) &&
           swap_page_create(slots[count], ALLOC_SPARE, &pages[count]) == 0)
        count++;

    /* An error is for whoever comes to touch the page. */
    bool failed = count > 0 && swap_read(pages, slots, count) < 0;

    for (size_t i = 0; failed && i < count; i++)
        swap_page_abandon(pages[i]);
    for (size_t i = 0; i < pinned; i++)
        swap_slot_put(slots[i]);
    for (size_t i = 0; !failed && i < count; i++) {
        neighbour.address += PAGE_SIZE;
        neighbour.place++;
        swap_page_map(&neighbour, pages[i], true);
    }
    return failed ? 0 : count;
}
