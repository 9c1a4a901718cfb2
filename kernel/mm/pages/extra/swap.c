/*
 * Swap. The swap disk is an array of page-sized slots. When a private page is evicted, each entry
 * that mapped it is made to name a slot instead, and the slot counts those entries.
 *
 * The swap cache says which frame, if any, holds a slot's contents. A page is in it while it is on
 * its way out, so that a fault meanwhile finds it; and after it has come back, so that the other
 * processes that share the slot get the same frame, and so that it need not be written again.
 *
 *     entry --> frame           entry --> slot <--> frame           entry --> slot
 *        resident                    in the swap cache               swapped out
 *
 * Invariants: a slot is free when its count is 0 and it has no page. A slot whose count is not 0
 * holds one reference to its page. A page in the cache without PAGE_DIRTY equals its slot, and no
 * entry lets it be written. Slot 0 is never used, so that 0 can mean none.
 *
 * To observe: /proc/swaps; pswpin and pswpout in /proc/vmstat.
 */
#include "mm/pages/extra/swap.h"

#include "base/print.h"
#include "dev/disk.h"
#include "inspect/trace.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "mm/mmu/extra/vmalloc.h"
#include "mm/pages/userpage.h"
#include "mm/probe/counters.h"

#define MAX_SLOTS       BIT(24) /* what page->slot can hold: 64 GiB */
#define SLOT_HAS_PAGE   0x8000  /* the other bits are the count, at most about one for each task */
#define CLUSTERS_SOUGHT 32

static struct disk *swap_disk;
static size_t slot_end;

static struct spinlock swap_lock = SPINLOCK_INIT(RANK_SWAP); /* guards the rest, and page->slot */
static uint16_t *swap_slots;
static struct radix swap_cache;
static struct swap_usage usage;
static size_t next_slot = 1;

/* `disk` may be NULL. Whatever is on it is ignored. */
void swap_init(struct disk *disk)
{
    /* The counts may take a sixteenth of RAM at most. */
    size_t affordable = (end_pfn - first_pfn) * PAGE_SIZE / 16 / sizeof(*swap_slots);
    size_t count = disk ? MIN(disk_block_count(disk), MIN(affordable, MAX_SLOTS)) : 0;

    if (count < 2)
        return;
    if (!(swap_slots = vmalloc(count * sizeof(*swap_slots))))
        panic("no memory to count %zu swap slots", count);
    memset(swap_slots, 0, count * sizeof(*swap_slots));
    swap_disk = disk;
    slot_end = count;
    usage.total = count - 1;
}

struct swap_usage swap_get_usage(void)
{
    spin_lock(&swap_lock);

    struct swap_usage now = usage;

    spin_unlock(&swap_lock);
    return now;
}

bool swap_has_room(void)
{
    return load_once(&usage.used) < usage.total;
}

/* Slots are handed out in order, and preferably from empty clusters, so that writes are large. */
static uint32_t slot_find(void)
{
    size_t cluster = ALIGN_UP(next_slot, CLUSTER_PAGES);

    if (usage.used == usage.total)
        return 0;
    if (next_slot < slot_end && swap_slots[next_slot] == 0)
        return next_slot++;
    for (int tries = 0; tries < CLUSTERS_SOUGHT && cluster + CLUSTER_PAGES <= slot_end; tries++) {
        if (memory_is_all(&swap_slots[cluster], 0, CLUSTER_PAGES * sizeof(*swap_slots))) {
            next_slot = cluster;
            break;
        }
        cluster += CLUSTER_PAGES;
    }
    while (next_slot >= slot_end || swap_slots[next_slot] != 0)
        next_slot = next_slot >= slot_end ? 1 : next_slot + 1;
    return next_slot++;
}

static void slot_set(uint32_t slot, unsigned state)
{
    usage.used += (state != 0) - (swap_slots[slot] != 0);
    usage.cached += !!(state & SLOT_HAS_PAGE) - !!(swap_slots[slot] & SLOT_HAS_PAGE);
    swap_slots[slot] = state;
}

/* A slot with a count of 1, or 0 if swap is full. */
uint32_t swap_slot_alloc(void)
{
    spin_lock(&swap_lock);

    uint32_t slot = slot_find();

    if (slot)
        slot_set(slot, 1);
    spin_unlock(&swap_lock);
    return slot;
}

void swap_slot_get(uint32_t slot)
{
    spin_lock(&swap_lock);
    if (swap_slots[slot]++ == SLOT_HAS_PAGE)
        page_get(radix_get(&swap_cache, slot));
    spin_unlock(&swap_lock);
}

void swap_slot_put(uint32_t slot)
{
    spin_lock(&swap_lock);
    ASSERT(swap_slots[slot] & ~SLOT_HAS_PAGE);
    slot_set(slot, swap_slots[slot] - 1);

    struct page *page = swap_slots[slot] == SLOT_HAS_PAGE ? radix_get(&swap_cache, slot) : NULL;

    spin_unlock(&swap_lock);
    if (page)
        page_put(page);
}

unsigned swap_slot_count(uint32_t slot)
{
    return slot < slot_end ? load_once(&swap_slots[slot]) & ~SLOT_HAS_PAGE : 0;
}

/* The page of a slot that the caller holds, with a reference; or NULL. */
struct page *swap_cache_find(uint32_t slot)
{
    spin_lock(&swap_lock);

    struct page *page = radix_get(&swap_cache, slot);

    if (page)
        page_get(page);
    spin_unlock(&swap_lock);
    return page;
}

bool swap_cache_has(uint32_t slot)
{
    return load_once(&swap_slots[slot]) & SLOT_HAS_PAGE;
}

/* Makes `page` that of a slot which the caller holds. Gives 0, -EEXIST or -ENOMEM. */
int swap_cache_add(struct page *page, uint32_t slot)
{
    spin_lock(&swap_lock);

    int error = swap_cache_has(slot) ? -EEXIST : radix_set(&swap_cache, slot, page);

    if (!error) {
        slot_set(slot, swap_slots[slot] | SLOT_HAS_PAGE);
        page_get(page)->slot = slot;
    }
    spin_unlock(&swap_lock);
    return error;
}

static void cache_remove_locked(struct page *page)
{
    radix_clear(&swap_cache, page->slot);
    slot_set(page->slot, swap_slots[page->slot] & ~SLOT_HAS_PAGE);
    if (swap_slots[page->slot] != 0)
        atomic_add(&page->refs, -1); /* the slot's reference; the caller's remains */
    page->slot = 0;
}

/* Parts a page from its slot, whatever either holds. */
void swap_cache_remove(struct page *page)
{
    spin_lock(&swap_lock);
    cache_remove_locked(page);
    spin_unlock(&swap_lock);
}

/* Frees the page's slot, if it has one that no entry names. */
void swap_cache_leave(struct page *page)
{
    spin_lock(&swap_lock);
    if (page->slot && swap_slots[page->slot] == SLOT_HAS_PAGE)
        cache_remove_locked(page);
    spin_unlock(&swap_lock);
}

/* Makes sure that a page has a slot to be evicted to. False if there is none. */
bool swap_cache_assign(struct page *page)
{
    if (page->slot && page_test(page, PAGE_DIRTY))
        swap_cache_leave(page); /* a fresh slot will lie next to the others that are written now */
    if (page->slot)
        return true;

    uint32_t slot = swap_slot_alloc();

    if (slot) {
        page_set(page, PAGE_DIRTY);
        swap_cache_add(page, slot);
        swap_slot_put(slot);
    }
    return page->slot != 0;
}

static bool sole_user_locked(const struct page *page)
{
    return page_refs(page) == 1 + (swap_slot_count(page->slot) > 0);
}

/* Whether nothing holds the page but the caller and its slot. */
bool swap_cache_is_sole_user(struct page *page)
{
    spin_lock(&swap_lock);

    bool sole = sole_user_locked(page);

    spin_unlock(&swap_lock);
    return sole;
}

/* Leaves the contents to the slot alone, if they are there and nobody wants the page. */
bool swap_cache_evict(struct page *page)
{
    spin_lock(&swap_lock);

    bool evicted = sole_user_locked(page) && !page_test(page, PAGE_DIRTY);

    if (evicted)
        cache_remove_locked(page);
    spin_unlock(&swap_lock);
    return evicted;
}

/* Hands the page's slot, if it has one, to a copy of it. */
void swap_cache_replace(struct page *page, struct page *heir)
{
    spin_lock(&swap_lock);
    if (page->slot) {
        radix_set(&swap_cache, page->slot, heir);
        if (swap_slot_count(page->slot) > 0) {
            page_get(heir);
            atomic_add(&page->refs, -1);
        }
        heir->slot = page->slot;
        page->slot = 0;
    }
    spin_unlock(&swap_lock);
}

static int swap_transfer(struct page *const pages[], const uint32_t slots[], int count, bool out)
{
    for (int first = 0, end; first < count; first = end) {
        for (end = first + 1; end < count && slots[end] == slots[end - 1] + 1;)
            end++;

        int error =
            (out ? disk_write : disk_read)(swap_disk, slots[first], pages + first, end - first);

        if (error) {
            COUNT(swap_error);
            return error;
        }
    }
    for (int i = 0; i < count; i++)
        trace(out ? "swap_out" : "swap_in", page_to_pfn(pages[i]), slots[i]);
    COUNT_ADD(pswpout, out ? count : 0);
    COUNT_ADD(pswpin, out ? 0 : count);
    return 0;
}

int swap_read(struct page *const pages[], const uint32_t slots[], int count)
{
    return swap_transfer(pages, slots, count, false);
}

int swap_write(struct page *const pages[], const uint32_t slots[], int count)
{
    return swap_transfer(pages, slots, count, true);
}
