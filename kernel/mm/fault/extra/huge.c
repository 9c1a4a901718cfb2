/*
 * Huge pages. One middle entry maps 2 MiB, which saves 511 faults, a leaf table, and most of the
 * TLB misses. It needs an aligned block of free frames, so it is only ever an attempt.
 *
 * Only the entry is huge. The 512 frames are ordinary private pages, each with its own count and
 * its own place on a replacement list. So nothing else in mm has two sizes to deal with: to unmap,
 * protect, copy or swap a part of one, it splits the entry into a leaf table and carries on.
 *
 * To observe: AnonHugePages in /proc/meminfo; thp_* in /proc/vmstat.
 */
#include "mm/fault/extra/huge.h"

#include "base/bootargs.h"
#include "lib/errno.h"
#include "mm/fault/fault.h"
#include "mm/pages/userpage.h"
#include "mm/probe/counters.h"

const char *const huge_mode_names[HUGE_MODE_COUNT] = {"always", "madvise", "never"};
enum huge_mode huge_mode;

void huge_init(void)
{
    huge_mode = bootarg_choice("hugepages", huge_mode_names, HUGE_MODE_COUNT, HUGE_MADVISE);
}

static void huge_install(struct fault *fault, struct page *block, struct page *spare)
{
    vaddr_t start = ALIGN_DOWN(fault->address, HUGE_SIZE);
    pte_t flags = fault_pte_flags(fault) | (fault->region->flags & REGION_WRITE ? PTE_WRITABLE : 0);

    for (size_t i = 0; i < HUGE_PAGES; i++) {
        struct page *page = block + i;

        user_page_adopt(page, PAGE_ANON);
        anon_pages_enrol(&page, 1, fault->space->family, start + i * PAGE_SIZE);
    }
    pagetable_set_huge(&fault->space->table, fault->place, pte_for_page(block, flags), spare);
    COUNT(thp_fault_alloc);
}

/* Fills an empty middle entry. False if there is no block to be had. */
static bool huge_map(struct fault *fault)
{
    /* A program that asked for it can wait while clean pages are dropped, but not for swap. */
    unsigned effort = fault->region->flags & REGION_HUGE ? ALLOC_NO_IO : ALLOC_SPARE;
    struct page *spare = table_page_alloc(ALLOC_SLEEP);
    struct page *block =
        spare ? alloc_pages(HUGE_ORDER, effort | ALLOC_HUGE | ALLOC_MOVABLE | ALLOC_ZERO) : NULL;
    bool used = false;

    if (block) {
        fault_lock_table(fault);
        if ((used = pte_read(fault->place) == 0))
            huge_install(fault, block, spare);
        fault_unlock_table(fault);
    }
    if (block && !used)
        free_pages(block, HUGE_ORDER);
    if (spare && !used)
        table_page_free(spare);
    return block != NULL;
}

/* A store to a read-only huge entry. It stays huge only if no other process has any part of it. */
static void huge_unshare(struct fault *fault)
{
    struct pagetable *table = &fault->space->table;
    size_t claimed = 0;

    spin_lock(&table->lock);
    if (pte_read(fault->place) == fault->entry) {
        while (claimed < HUGE_PAGES && page_claim_for_writing(pte_page(fault->entry) + claimed))
            claimed++;
        if (claimed == HUGE_PAGES)
            pte_write(fault->place, fault->entry | PTE_WRITABLE);
        else
            pagetable_split_huge(table, fault->place);
    }
    spin_unlock(&table->lock);
}

/* The fault's entry is a middle one. If this leaves a leaf table there, the access faults again. */
int fault_huge(struct fault *fault)
{
    enum table_level level = LEVEL_LEAF;

    if (fault->entry) {
        huge_unshare(fault);
    } else if (!huge_map(fault)) {
        COUNT(thp_fault_fallback);
        if (!pagetable_prepare(&fault->space->table, fault->address, &level, ALLOC_SLEEP))
            return -ENOMEM;
    }
    return 0;
}
