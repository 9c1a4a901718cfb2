/*
 * Swap as the disk of shared memory. All that the page cache cannot do is to remember which slot
 * an evicted page went to. A page is in memory or in a slot, never both for long; and if it is in
 * neither, it is zeros. Swap is overcommitted: a slot is found only when the page is written.
 */
#include "lib/errno.h"
#include "mm/pages/backing.h"
#include "mm/pages/extra/swap.h"

static long slots_held;

/* By all shared memory together. */
long shmem_swap_slots(void)
{
    return load_once(&slots_held);
}

/* The slot of the page at `index`, or 0. */
static uint32_t slot_at(struct backing *backing, uint32_t index)
{
    spin_lock(&backing->lock);

    uint32_t slot = (uintptr_t)radix_get(&backing->slots, index);

    spin_unlock(&backing->lock);
    return slot;
}

/* Gives up the slots of the pages from `first` up to `end`. */
void shmem_swap_discard(struct backing *backing, uint32_t first, uint64_t end)
{
    for (bool more = true; more;) {
        spin_lock(&backing->lock);

        uint32_t slot = (uintptr_t)radix_next(&backing->slots, &first, RADIX_ANY);

        if (slot && first < end) {
            radix_clear(&backing->slots, first);
            swap_slot_put(slot);
            atomic_add(&slots_held, -1);
        }
        spin_unlock(&backing->lock);
        more = slot && first + 1UL < end;
        if (more)
            sched_pause_point();
    }
}

/* Gives up the slot of one page, if it has one. */
static void slot_release(struct backing *backing, uint32_t index)
{
    if (slot_at(backing, index))
        shmem_swap_discard(backing, index, index + 1UL);
}

/* A fresh slot for the page at `index`, or 0. */
static uint32_t slot_assign(struct backing *backing, uint32_t index)
{
    slot_release(backing, index);
    spin_lock(&backing->lock);

    uint32_t slot = swap_slot_alloc();

    if (slot && radix_set(&backing->slots, index, (void *)(uintptr_t)slot) < 0) {
        swap_slot_put(slot);
        slot = 0;
    }
    if (slot)
        atomic_add(&slots_held, 1);
    spin_unlock(&backing->lock);
    return slot;
}

/* The `read` of shared memory. */
int shmem_swap_in(struct backing *backing, struct page *const pages[], int count)
{
    struct page *swapped[CLUSTER_PAGES];
    uint32_t slots[CLUSTER_PAGES];
    int found = 0;

    for (int i = 0; i < count; i++) {
        slots[found] = slot_at(backing, pages[i]->index);
        if (slots[found])
            swapped[found++] = pages[i];
        else
            page_fill(page_address(pages[i]), 0);
    }
    if (found == 0)
        return 1;

    int error = swap_read(swapped, slots, found);

    for (int i = 0; !error && i < found; i++) {
        page_set(swapped[i], PAGE_DIRTY);
        slot_release(backing, swapped[i]->index);
    }
    return error;
}

/* Its `write`. */
int shmem_swap_out(struct backing *backing, struct page *const pages[], int count)
{
    uint32_t slots[CLUSTER_PAGES] = {0};
    int error = 0;

    for (int i = 0; !error && i < count; i++) {
        slots[i] = slot_assign(backing, pages[i]->index);
        if (!slots[i])
            error = -ENOSPC;
    }
    if (!error)
        error = swap_write(pages, slots, count);
    for (int i = 0; error && i < count; i++)
        slot_release(backing, pages[i]->index);
    return error;
}
