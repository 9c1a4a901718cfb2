/*
 * The tests of the swap lab that run inside the kernel. Nothing else is in memory yet, so they can
 * set each A bit by hand and see exactly what reclaim then does.
 */
#include "action.h"
#include "base/print.h"
#include "mm/fault/fault.h"
#include "mm/frames/zone.h"
#include "mm/pages/extra/lru.h"
#include "mm/reclaim/ptes.h"
#include "mm/reclaim/reclaim.h"

#define ADDRESS (64 * MiB)
#define PAGES   384
#define WANTED  64

#define EXPECT(condition, ...) ((condition) ? (void)0 : panic(__VA_ARGS__))

static struct space *space;
static pte_t *ptes;

/* Makes a space, and stores to its pages in order. Each PTE then has A set. */
static void begin(int count)
{
    const unsigned flags = REGION_READ | REGION_WRITE;
    enum table_level level;

    space = space_create(NULL);
    sleeplock_acquire(&space->lock);
    ASSERT(space_map(space, ADDRESS, ADDRESS + count * PAGE_SIZE, flags, NULL, 0) == 0);
    sleeplock_release(&space->lock);
    for (int i = 0; i < count; i++)
        ASSERT(fault_handle(space, ADDRESS + i * PAGE_SIZE, REGION_WRITE) >= 0);
    ptes = pagetable_walk(&space->table, ADDRESS, &level);
}

static void reclaim(void)
{
    size_t freed = 0;

    for_each_zone(zone)
        freed += reclaim_zone(zone, WANTED, ALLOC_SLEEP);
    EXPECT(freed >= WANTED, "expected reclaim to free %d pages, and it freed %zu", WANTED, freed);
}

/* Says whether ageing finds that the page was used. */
static bool age(struct page *page)
{
    ASSERT(lru_isolate(page));
    page_lock(page);
    ptes_gather_references(&page, 1);

    bool referenced = page_clear(page, PAGE_REFERENCED) & PAGE_REFERENCED;

    page_unlock(page);
    lru_put_back(page);
    return referenced;
}

static long fences(void)
{
    return COUNTER_READ(tlb_fence_range) + COUNTER_READ(tlb_fence_asid) +
           COUNTER_READ(tlb_fence_all);
}

ACTION(ageing_moves_the_a_bit)
{
    begin(1);
    space_activate(space);

    pte_t used = *ptes;
    long before = fences();

    EXPECT(age(pte_page(used)), "expected PAGE_REFERENCED for a PTE with A, and it is not set");
    EXPECT(*ptes == (used & ~PTE_A), "expected the PTE %#lx to lose just A, and it is now %#lx",
           used, *ptes);
    EXPECT(fences() > before, "expected a fence after A was cleared, and saw none");
    EXPECT(!age(pte_page(used)), "expected no PAGE_REFERENCED for a PTE without A, and it is set");
    space_activate(NULL);
    space_put(space);
}

ACTION(clock_spares_used_pages)
{
    int lost = 0;

    begin(PAGES);
    spin_lock(&space->table.lock);
    for (int i = 1; i < PAGES; i += 2)
        pte_change(&ptes[i], ptes[i] & ~PTE_A);
    spin_unlock(&space->table.lock);
    reclaim();
    for (int i = 0; i < PAGES; i += 2)
        lost += pte_is_swap(ptes[i]);
    EXPECT(lost == 0, "every other page had been used. Expected all those to stay, and %d went",
           lost);
    space_put(space);

    begin(PAGES);
    reclaim();
    EXPECT(COUNTER_READ(pgoverrule) == 0,
           "every page had been used. Expected the clock to find victims on its second turn, and "
           "reclaim had to overrule it");
    space_put(space);
}
