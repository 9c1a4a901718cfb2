/*
 * Page tables. Sv39 cuts an address into three 9-bit indices and an offset:
 *
 *       38    30 29    21 20    12 11         0
 *      |  root  | middle |  leaf  |   offset   |
 *          |        |        '--> leaf table   --> a 4 KiB frame
 *          |        '--> middle table          --> or 2 MiB at once: a huge PTE
 *          '--> root table; its upper half is a copy of the kernel's
 *
 * This file knows the shape of the tree and nothing of what the leaves mean. Each table's struct
 * page counts the PTEs that are not empty, so an empty table is found without a search.
 *
 * Tables are freed only by pagetable_prune, which an address space calls only while its regions
 * are locked against faults. So a fault may keep a pointer to a PTE while it sleeps.
 *
 * To observe: `mm walk ADDR` in GDB; PageTables in /proc/meminfo.
 */
#include "mm/mmu/pagetable.h"

#include "arch/mmu.h"
#include "base/print.h"
#include "lib/errno.h"
#include "mm/frames/alloc.h"

struct pagetable kernel_table;

/* A page for a table, or NULL. It is empty only with ALLOC_ZERO. */
struct page *table_page_alloc(unsigned flags)
{
    struct page *page = alloc_pages(0, flags);

    if (page) {
        store_once(&page->kind, PAGE_TABLE);
        page->entries = 0;
        page->lowest = TABLE_ENTRIES;
        PROBE(PAGE_USE, page, 0);
        COUNT(nr_page_table_pages);
    }
    return page;
}

/* Frees a table that no hart can reach. */
void table_page_free(struct page *page)
{
    store_once(&page->kind, PAGE_KERNEL);
    page->count = 1;
    COUNT_ADD(nr_page_table_pages, -1);
    free_pages(page, 0);
}

/* Makes a table that maps only the kernel, whose root PTEs never change after boot. */
int pagetable_init(struct pagetable *table)
{
    struct page *root = table_page_alloc(table == &kernel_table ? ALLOC_ZERO : ALLOC_SLEEP);

    if (!root)
        return -ENOMEM;
    table->root = page_address(root);
    if (table != &kernel_table)
        page_copy(table->root, kernel_table.root);
    table->tlb = (struct tlb_context){.root = page_to_pfn(root), .lock = SPINLOCK_INIT(RANK_TLB)};
    spin_init(&table->lock, RANK_TABLE);
    table->table_pages = 1;
    list_init(&table->spares);
    return 0;
}

/* Frees the root. No hart uses it, and everything under it has been unmapped and pruned. */
void pagetable_destroy(struct pagetable *table)
{
    ASSERT(table->table_pages == 1);
    table_page_free(virt_to_page(table->root));
}

/* Hangs a new table from an empty PTE, unless another hart does so first. Gives 0 or -ENOMEM. */
static NOINLINE int table_grow(struct pagetable *table, pte_t *place, unsigned flags)
{
    struct page *page = table_page_alloc(flags | ALLOC_ZERO);

    if (!page)
        return -ENOMEM;
    spin_lock(&table->lock);
    if (pte_read(place) == 0) {
        pte_publish_barrier();
        pte_fill(place, pte_for_page(page, PTE_V));
        table->table_pages++;
    } else {
        table_page_free(page);
    }
    spin_unlock(&table->lock);
    return 0;
}

/*
 * The PTE for `address` at *level, making the tables above it; NULL if memory is short. If a huge
 * page is in the way, gives that PTE and its level. The table is not locked, since this may sleep.
 */
pte_t *pagetable_prepare(struct pagetable *table, vaddr_t address, enum table_level *level,
                         unsigned flags)
{
    pte_t *place = &table->root[level_index(LEVEL_ROOT, address)];

    for (enum table_level here = LEVEL_ROOT; here > LEVEL_LEAF && here > *level; here--) {
        if (pte_read(place) == 0 && table_grow(table, place, flags) < 0)
            return NULL;

        pte_t pte = pte_read(place);
        if (!pte_is_table(pte)) {
            *level = here;
            break;
        }
        place = &pte_table(pte)[level_index(here - 1, address)];
    }
    return place;
}

/* The PTE of the page at `address`, or 0; in a huge page, what that would be. The table is locked.
 */
pte_t pagetable_peek(const struct pagetable *table, vaddr_t address)
{
    enum table_level level;
    pte_t pte = pte_read(pagetable_walk(table, address, &level));

    return pte ? pte + pte_make(address % level_size(level) / PAGE_SIZE, 0) : 0;
}

/*
 * The first run of PTEs in a range, passing over what is known to be empty. With none left, the
 * run is empty and lies at `end`. A huge PTE that the range covers only in part is split.
 *
 * The table is locked. Callers let go of it after each run, since a range may be vast.
 */
struct pte_run pagetable_find_run(struct pagetable *table, vaddr_t start, vaddr_t end)
{
    while (start < end) {
        enum table_level level;
        pte_t *place = pagetable_walk(table, start, &level);
        size_t size = level_size(level), index = level_index(level, start);
        size_t lowest = virt_to_page(place)->lowest;
        vaddr_t stop = MIN(end, ALIGN_UP(start + 1, HUGE_SIZE));
        if (index < lowest)
            start = ALIGN_DOWN(start, size) + (lowest - index) * size;
        else if (level == LEVEL_LEAF)
            return (struct pte_run){place, (stop - start) / PAGE_SIZE, start, stop, false};
        else if (pte_read(place) == 0)
            start = ALIGN_DOWN(start, size) + size;
        else if (stop - start == HUGE_SIZE)
            return (struct pte_run){place, 1, start, stop, true};
        else
            huge_split(table, place);
    }
    return (struct pte_run){.start = end, .end = end};
}

/* If a PTE leads to an empty table, unlinks that and leaves it to the batch. */
static inline void table_unlink_if_empty(struct pagetable *table, pte_t *place,
                                         struct tlb_batch *batch)
{
    pte_t pte = pte_read(place);

    if (pte_is_table(pte) && pte_page(pte)->entries == 0) {
        pte_clear(place);
        table->table_pages--;
        pte_page(pte)->flags = PAGE_ZEROED; /* which saves its next owner the work */
        list_add_front(&batch->tables, &pte_page(pte)->link);
    }
}

/* Unlinks every empty table that maps part of the range. The table is locked. */
void pagetable_prune(struct pagetable *table, vaddr_t start, vaddr_t end, struct tlb_batch *batch)
{
    for (vaddr_t stop; start < end; start = stop) {
        pte_t *upper = &table->root[level_index(LEVEL_ROOT, start)], pte = pte_read(upper);
        stop = MIN(end, ALIGN_UP(start + 1, level_size(LEVEL_ROOT)));
        if (!pte_is_table(pte))
            continue;
        for (size_t i = level_index(LEVEL_MIDDLE, start); i <= level_index(LEVEL_MIDDLE, stop - 1);
             i++)
            table_unlink_if_empty(table, &pte_table(pte)[i], batch);
        table_unlink_if_empty(table, upper, batch);
    }
}
