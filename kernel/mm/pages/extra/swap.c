/*
 * Swap. The swap disk is an array of page-sized slots. When a private page is evicted, each PTE
 * that mapped it is made to name a slot instead, and the slot counts those PTEs.
 *
 * The swap cache says which frame, if any, holds a slot's contents. A page is in it while it is on
 * its way out, so that a fault meanwhile finds it; and after it has come back, so that the other
 * processes that share the slot get the same frame, and so that it need not be written again.
 *
 *      PTE --> frame             PTE --> slot <--> frame             PTE --> slot
 *        resident                    in the swap cache               swapped out
 *
 * Invariants: a slot is free when its count is 0 and it has no page. A slot whose count is not 0
 * holds one reference to its page. A page in the cache without PAGE_DIRTY equals its slot, and no
 * PTE lets it be written. Slot 0 is never used, so that 0 can mean none.
 *
 * To observe: /proc/swaps; pswpin and pswpout in /proc/vmstat.
 */
#include "mm/pages/extra/swap.h"

#include "base/print.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "mm/mmu/extra/vmalloc.h"
#include "mm/pages/backing.h"
#include "mm/pages/extra/zswap.h"

#define MAX_SLOTS       BIT(24) /* what page->slot can hold: 64 GiB */
#define SLOT_HAS_PAGE   0x8000  /* the other bits are the count, at most about one for each task */
#define CLUSTERS_SOUGHT 32

/* After a failed write swap counts as full for a while, or reclaim would do nothing but retry. */
#define REST_AFTER_ERROR (5 * NS_PER_SEC)

static const struct swap_ops *device; /* or NULL */
static bool compressing;              /* zswap.c stands in front of it */
static uint64_t resting_until;        /* or 0 */
static size_t slot_end;

static struct spinlock swap_lock = SPINLOCK_INIT(RANK_SWAP); /* guards the rest, and page->slot */
static uint16_t *swap_slots;
static struct radix swap_cache;
static struct swap_usage usage;
static size_t next_slot = 1;

/* Starts to swap to a device with room for so many pages, maybe 0. What is on it is ignored. */
void swap_init(const struct swap_ops *ops, size_t pages)
{
    device = pages >= 2 ? ops : NULL;
    compressing = zswap_init(device != NULL);
    if (compressing && !device)
        pages = ZSWAP_SLOTS_PER_FRAME * zones_managed_pages();

    /* The counts may take a sixteenth of RAM at most. */
    size_t affordable = (end_pfn - first_pfn) * PAGE_SIZE / 16 / sizeof(*swap_slots);
    size_t count = MIN(pages, MIN(affordable, MAX_SLOTS));

    if (count < 2)
        return;
    if (!(swap_slots = vmalloc(count * sizeof(*swap_slots))))
        panic("no memory to count %zu swap slots", count);
    memset(swap_slots, 0, count * sizeof(*swap_slots));
    slot_end = count;
    usage.slots = count - 1;
    usage.disk = device ? usage.slots : 0;
}

struct swap_usage swap_get_usage(void)
{
    spin_lock(&swap_lock);

    struct swap_usage now = usage;

    spin_unlock(&swap_lock);
    now.total = MAX(now.disk, now.used);
    return now;
}

/* Whether there is a disk, and it is not resting. */
bool swap_disk_is_usable(void)
{
    uint64_t until = load_once(&resting_until);

    return device && (until == 0 || clock_now() >= until);
}

bool swap_has_room(void)
{
    return load_once(&usage.used) < usage.slots && (compressing || swap_disk_is_usable());
}

/* How many of so many anonymous pages swap would take, given the time. */
size_t swap_would_take(size_t pages)
{
    if (!swap_has_room())
        return 0;
    return swap_disk_is_usable() ? pages : zswap_likely_to_take(pages);
}

/* Slots are handed out in order, and preferably from empty clusters, so that writes are large. */
static uint32_t slot_find(void)
{
    size_t cluster = ALIGN_UP(next_slot, CLUSTER_PAGES);

    if (!swap_has_room())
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

/* Changes a slot's count or SLOT_HAS_PAGE, and the totals with it. */
static void slot_set(uint32_t slot, unsigned state)
{
    unsigned old = swap_slots[slot];

    swap_slots[slot] = state;
    PROBE(SWAP_SLOT, (void *)(uintptr_t)slot, state & SLOT_HAS_PAGE ? 2 : state != 0);
    if (old == 0)
        usage.used++;
    if (state == 0)
        usage.used--;
    if (state == 0 && compressing)
        zswap_forget(slot);
    if (old & SLOT_HAS_PAGE)
        usage.cached--;
    if (state & SLOT_HAS_PAGE)
        usage.cached++;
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
    if (unlikely(!(swap_slots[slot] & ~SLOT_HAS_PAGE)))
        panic("bad reference: swap slot %u has none left; is a swap_slot_get missing?", slot);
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
        page_put(page); /* the slot's reference; the caller's remains */
    page->slot = 0;
}

/* Parts a page from its slot, whatever either holds. */
void swap_cache_remove(struct page *page)
{
    spin_lock(&swap_lock);
    cache_remove_locked(page);
    spin_unlock(&swap_lock);
}

/* Frees the page's slot, if it has one that no PTE names. */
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
void swap_cache_replace(struct page *page, struct page *target)
{
    spin_lock(&swap_lock);
    if (page->slot) {
        radix_set(&swap_cache, page->slot, target);
        if (swap_slot_count(page->slot) > 0) {
            page_get(target);
            page_put(page);
        }
        target->slot = page->slot;
        page->slot = 0;
    }
    spin_unlock(&swap_lock);
}

/* Puts pages in the order of their slots, so that they make the fewest requests. */
void swap_sort(struct page *pages[], uint32_t slots[], int count)
{
    for (int sorted = 1; sorted < count; sorted++) {
        struct page *page = pages[sorted];
        uint32_t slot = slots[sorted];
        int at = sorted;

        for (; at > 0 && slots[at - 1] > slot; at--) {
            pages[at] = pages[at - 1];
            slots[at] = slots[at - 1];
        }
        pages[at] = page;
        slots[at] = slot;
    }
}

/* Calls `transfer` for each stretch of consecutive slots, until one fails. */
static int swap_transfer(struct page *const pages[], const uint32_t slots[], int count,
                         int (*transfer)(uint32_t slot, struct page *const pages[], int count))
{
    int error = 0;

    for (int first = 0, end; first < count && !error; first = end) {
        end = first + 1;
        while (end < count && slots[end] == slots[end - 1] + 1)
            end++;
        error = transfer(slots[first], pages + first, end - first);
    }
    if (error)
        COUNT(swap_error);
    return error;
}

int swap_disk_read(struct page *const pages[], const uint32_t slots[], int count)
{
    int error = swap_transfer(pages, slots, count, device->read);

    if (!error)
        COUNT_ADD(pswpin, count);
    return error;
}

int swap_disk_write(struct page *const pages[], const uint32_t slots[], int count)
{
    if (!swap_disk_is_usable())
        return -EIO; /* or tasks would wait for each other's writes, which are all going to fail */

    int error = swap_transfer(pages, slots, count, device->write);

    if (error)
        store_once(&resting_until, clock_now() + REST_AFTER_ERROR);
    else
        COUNT_ADD(pswpout, count);
    return error;
}

int swap_read(struct page *const pages[], const uint32_t slots[], int count)
{
    int error = compressing ? zswap_read(pages, slots, count) : swap_disk_read(pages, slots, count);

    for (int i = 0; i < count && !error; i++)
        PROBE(SWAP_IN, pages[i], slots[i]);
    return error;
}

int swap_write(struct page *const pages[], const uint32_t slots[], int count)
{
    int error =
        compressing ? zswap_write(pages, slots, count) : swap_disk_write(pages, slots, count);

    for (int i = 0; i < count && !error; i++)
        PROBE(SWAP_OUT, pages[i], slots[i]);
    return error;
}
