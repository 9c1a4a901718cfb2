/*
 * Huge pages. One middle PTE maps 2 MiB, which saves 511 faults and most of the TLB misses. It
 * needs an aligned block of free frames, so it is only ever an attempt, and only a store makes one:
 * memory that is only read is better served by the zero page.
 *
 * Only the PTE is huge. The 512 frames are ordinary private pages, each with its own reference
 * count and its own place on a replacement list. So the allocator and swap know of one size only.
 * What walks a page table does meet two: unmapping, fork, mprotect and mremap deal with a whole
 * huge PTE as it is, and anything that needs a part of one has it split into a leaf table first.
 *
 * To observe: AnonHugePages in /proc/meminfo; thp_* in /proc/vmstat.
 */
#include "mm/fault/extra/huge.h"

#include "base/bootargs.h"
#include "lib/errno.h"
#include "mm/fault/fault.h"
#include "mm/mmu/extra/hugetable.h"
#include "mm/pages/extra/batch.h"
#include "mm/pages/extra/family.h"
#include "mm/pages/extra/lru.h"

const char *const huge_mode_names[HUGE_MODE_COUNT] = {"always", "madvise", "never"};
enum huge_mode huge_mode;

void huge_init(void)
{
    huge_mode = bootarg_choice("hugepages", huge_mode_names, HUGE_MODE_COUNT, HUGE_MADVISE);
}

/* Whether the 2 MiB at `start` has a leaf table that maps nothing but the zero page. */
static bool only_zeros_are_mapped(struct pagetable *table, vaddr_t start)
{
    enum table_level level;
    const pte_t *ptes = pagetable_walk(table, start, &level);

    for (size_t i = 0; level == LEVEL_LEAF && i < TABLE_ENTRIES; i++) {
        pte_t pte = pte_read(&ptes[i]);

        if (pte != 0 && (pte_is_swap(pte) || pte_page(pte) != zero_page))
            return false;
    }
    return level == LEVEL_LEAF;
}

/* Whether a fault should try to map all the 2 MiB around its address. */
bool huge_is_wanted(const struct fault *fault)
{
    const struct region *region = fault->region;
    enum huge_mode mode = load_once(&huge_mode);
    vaddr_t start = ALIGN_DOWN(fault->address, HUGE_SIZE);
    enum table_level level;

    if (mode == HUGE_NEVER || (mode == HUGE_MADVISE && !(region->flags & REGION_HUGE)))
        return false;
    if (fault->access != REGION_WRITE || region->backing ||
        (region->flags & (REGION_NO_HUGE | REGION_STACK)))
        return false;
    if (start < region->start || start + HUGE_SIZE > region->end)
        return false;

    /* An empty PTE in a leaf table may mean that a huge page was not to be had just now. */
    pte_t pte = pte_read(pagetable_walk(&fault->space->table, fault->address, &level));

    return level != LEVEL_LEAF || (pte != 0 && only_zeros_are_mapped(&fault->space->table, start));
}

/*
 * The first store to 2 MiB that has only been read. Its leaf table has to go, which takes the
 * space's lock alone; so the regions may change meanwhile, and are looked up again.
 */
static int zeros_unmap(struct fault *fault)
{
    struct space *space = fault->space;
    vaddr_t start = ALIGN_DOWN(fault->address, HUGE_SIZE);

    sleeplock_release(&space->lock);
    sleeplock_acquire(&space->lock);
    if (only_zeros_are_mapped(&space->table, start))
        unmap_range_and_tables(&space->table, start, start + HUGE_SIZE);
    sleeplock_release(&space->lock);
    sleeplock_share(&space->lock);
    fault->region = region_at(space, fault->address);
    return fault->region ? 0 : -EFAULT;
}

/* Makes a new block 512 private pages, and maps it at the fault's PTE. The table is locked. */
static void huge_install(struct fault *fault, struct page *block, struct page *spare)
{
    vaddr_t start = ALIGN_DOWN(fault->address, HUGE_SIZE);
    pte_t pte = pte_for_page(block, region_pte_flags(fault->region) | PTE_A | PTE_WRITABLE);
    struct page *pages[CLUSTER_PAGES];

    for (size_t done = 0; done < HUGE_PAGES; done += CLUSTER_PAGES) {
        for (size_t i = 0; i < CLUSTER_PAGES; i++)
            pages[i] = block + done + i;
        batch_adopt_anon(pages, CLUSTER_PAGES);
        anon_pages_place(pages, CLUSTER_PAGES, fault->space->anon, fault->region->anon_view,
                         start + done * PAGE_SIZE);
        lru_add(pages, CLUSTER_PAGES);
    }
    pte_publish_barrier();
    if (pte & PTE_X)
        tlb_fence_code(&fault->space->table.tlb); /* or we could run what the frames held before */
    huge_fill(&fault->space->table, fault->place, pte, spare);
    if (pte & PTE_LOCKED)
        mlock_note(pte, true);
    COUNT(thp_fault_alloc);
}

/* Fills an empty middle PTE. False if there is no block to be had. */
static bool huge_map(struct fault *fault)
{
    /* A program that asked for it can wait while clean pages are dropped, but not for swap. */
    unsigned effort = fault->region->flags & REGION_HUGE ? ALLOC_NO_IO : ALLOC_SPARE;
    struct page *spare = table_page_alloc(ALLOC_SLEEP);

    if (!spare)
        return false;

    struct page *block = alloc_pages(HUGE_ORDER, effort | ALLOC_HUGE | ALLOC_MOVABLE);

    if (block)
        zero_page_run(block, HUGE_PAGES);
    spin_lock(&fault->space->table.lock);
    if (block && pte_read(fault->place) == 0) {
        huge_install(fault, block, spare);
    } else {
        table_page_free(spare);
        if (block)
            free_pages(block, HUGE_ORDER);
    }
    spin_unlock(&fault->space->table.lock);
    return block != NULL;
}

/* A store to a read-only huge PTE. It stays huge only if no other process has any part of it. */
static void huge_unshare(struct fault *fault)
{
    struct pagetable *table = &fault->space->table;
    size_t claimed = 0;

    spin_lock(&table->lock);
    if (fault_pte_is_unchanged(fault)) {
        while (claimed < HUGE_PAGES && page_claim_for_writing(pte_page(fault->pte) + claimed))
            claimed++;
        if (claimed == HUGE_PAGES)
            pte_change(fault->place, fault->pte | PTE_WRITABLE | PTE_A);
        else
            huge_split(table, fault->place);
    }
    spin_unlock(&table->lock);
}

/* Maps a huge page at an empty middle PTE, or else one small page. */
static int huge_or_small_map(struct fault *fault)
{
    enum table_level level = LEVEL_LEAF;

    if (huge_map(fault))
        return 0;
    COUNT(thp_fault_fallback);
    fault->place = pagetable_prepare(&fault->space->table, fault->address, &level, ALLOC_SLEEP);
    if (!fault->place)
        return -ENOMEM;
    fault->pte = pte_read(fault->place);
    if (level != LEVEL_LEAF || fault->pte != 0)
        return 0; /* another thread was quicker */
    fault->kind = CASE_ANON;
    return fault_anon(fault);
}

/*
 * The fault's PTE is a middle one. Having unmapped zeros, it must go on to map the store's page: an
 * atomic instruction may fault as a load first, which would only bring the zeros back, for ever.
 */
int fault_huge(struct fault *fault)
{
    enum table_level level = LEVEL_MIDDLE;

    if (pte_is_table(fault->pte)) {
        int error = zeros_unmap(fault);

        if (error || !(fault->region->flags & REGION_WRITE) || !huge_is_wanted(fault))
            return error;
        fault->place = pagetable_prepare(&fault->space->table, fault->address, &level, ALLOC_SLEEP);
        if (!fault->place)
            return -ENOMEM;
        fault->pte = pte_read(fault->place);
        return fault->pte == 0 ? huge_or_small_map(fault) : 0;
    }
    if (fault->pte == 0)
        return huge_or_small_map(fault);
    huge_unshare(fault);
    return 0;
}
