/*
 * Page tables. Sv39 cuts an address into three 9-bit indices and an offset:
 *
 *       38    30 29    21 20    12 11         0
 *      |  root  | middle |  leaf  |   offset   |
 *          |        |        '--> leaf table   --> a 4 KiB frame
 *          |        '--> middle table          --> or 2 MiB at once: a huge entry
 *          '--> root table; its upper half is a copy of the kernel's
 *
 * This file knows the shape of the tree and nothing of what the leaves mean. Each table's struct
 * page counts the entries that are not empty, so an empty table is found without a search.
 *
 * Tables are freed only by pagetable_prune, which an address space calls only while its regions
 * are locked against faults. So a fault may keep a pointer to an entry while it sleeps.
 *
 * To observe: `mm walk ADDR` in GDB; PageTables in /proc/meminfo.
 */
#include "mm/mmu/pagetable.h"

#include "arch/mmu.h"
#include "base/print.h"
#include "lib/errno.h"
#include "mm/frames/alloc.h"
#include "mm/frames/zone.h"
#include "mm/probe/counters.h"

struct pagetable kernel_table;

/* A page for a table, or NULL. It is empty only with ALLOC_ZERO. */
struct page *table_page_alloc(unsigned flags)
{
    struct page *page = alloc_pages(0, flags);

    if (page) {
        store_once(&page->kind, PAGE_TABLE);
        page->entries = 0;
        page->lowest = TABLE_ENTRIES;
        COUNT(nr_page_table_pages);
    }
    return page;
}

static struct page *table_page_disown(struct page *page)
{
    store_once(&page->kind, PAGE_KERNEL);
    page->count = 1;
    COUNT_ADD(nr_page_table_pages, -1);
    return page;
}

/* For a table that no hart can have seen. */
void table_page_free(struct page *page)
{
    free_pages(table_page_disown(page), 0);
}

/* Makes a table that maps only the kernel, whose root entries never change after boot. */
int pagetable_init(struct pagetable *table)
{
    struct page *root = table_page_alloc(table == &kernel_table ? ALLOC_ZERO : ALLOC_SLEEP);

    if (!root)
        return -ENOMEM;
    table->root = page_address(root);
    if (table != &kernel_table)
        page_copy(table->root, kernel_table.root);
    tlb_context_init(&table->tlb, page_to_pfn(root));
    spin_init(&table->lock, RANK_TABLE);
    list_init(&table->spares);
    table->table_pages = 1;
    return 0;
}

/* The table is retired, and everything in it has been unmapped and pruned. */
void pagetable_destroy(struct pagetable *table)
{
    ASSERT(table->table_pages == 1);
    table_page_free(virt_to_page(table->root));
}

/* Hangs a new table from an empty entry, unless another hart does so first. */
static NOINLINE int table_grow(struct pagetable *table, pte_t *place, unsigned flags)
{
    struct page *page = table_page_alloc(flags | ALLOC_ZERO);

    if (!page)
        return -ENOMEM;
    pte_publish_barrier();
    spin_lock(&table->lock);

    bool needed = pte_read(place) == 0;

    if (needed) {
        pte_write(place, pte_for_page(page, PTE_V));
        pagetable_count_entries(place, 1);
        table->table_pages++;
    }
    spin_unlock(&table->lock);
    if (!needed)
        table_page_free(page);
    return 0;
}

/*
 * The entry for `address` at *level, making the tables above it; NULL if memory is short. If a
 * larger page is in the way, gives that entry and its level. The caller keeps pruning out.
 */
pte_t *pagetable_prepare(struct pagetable *table, vaddr_t address, enum table_level *level,
                         unsigned flags)
{
    pte_t *place = &table->root[level_index(LEVEL_ROOT, address)];

    for (enum table_level here = LEVEL_ROOT; here > *level; here--) {
        if (unlikely(pte_read(place) == 0) && table_grow(table, place, flags) < 0)
            return NULL;

        pte_t entry = pte_read(place);

        if (!pte_is_table(entry)) {
            *level = here;
            break;
        }
        place = &pte_table(entry)[level_index(here - 1, address)];
    }
    return place;
}

/* Moves `run` on to the next one that starts before `end`. See for_each_run. */
bool pagetable_next_run(struct pagetable *table, struct pte_run *run, vaddr_t end)
{
    for (vaddr_t address = run->end; address < end;) {
        enum table_level level;
        pte_t *entry = pagetable_walk(table, address, &level);
        size_t size = level_size(level), index = (vaddr_t)entry % PAGE_SIZE / sizeof(*entry);
        size_t lowest = virt_to_page(entry)->lowest;

        if (index < lowest) {
            address = ALIGN_DOWN(address, size) + (lowest - index) * size;
        } else if (level == LEVEL_LEAF) {
            vaddr_t stop = MIN(end, ALIGN_UP(address + 1, HUGE_SIZE));

            *run = (struct pte_run){entry, (stop - address) / PAGE_SIZE, address, stop, false};
            return true;
        } else if (pte_read(entry) == 0) {
            address = ALIGN_DOWN(address, size) + size;
        } else if (IS_ALIGNED(address, HUGE_SIZE) && end - address >= HUGE_SIZE) {
            *run = (struct pte_run){entry, 1, address, address + HUGE_SIZE, true};
            return true;
        } else {
            pagetable_split_huge(table, entry);
        }
    }
    return false;
}

/* The leaf for the page at `address`, or 0. It splits nothing. */
pte_t pagetable_peek(const struct pagetable *table, vaddr_t address)
{
    enum table_level level;
    pte_t entry = pte_read(pagetable_walk(table, address, &level));

    return pte_narrow(entry, level, address);
}

/* Fills an empty middle entry with a huge page. `spare`, from table_page_alloc, is now ours. */
void pagetable_set_huge(struct pagetable *table, pte_t *place, pte_t entry, struct page *spare)
{
    list_add_front(&table->spares, &spare->link);
    table->table_pages++;
    pte_write(place, entry);
    pagetable_count_entries(place, 1);
    atomic_add(&page_block(pte_page(entry))->huge_entries, 1);
    COUNT(nr_anon_transparent_hugepages);
}

/* The entry at `place` is about to stop being huge. Gives back its spare table. */
static struct page *spare_take(struct pagetable *table, const pte_t *place)
{
    struct page *spare = list_first(&table->spares, struct page, link);

    list_remove(&spare->link);
    atomic_add(&page_block(pte_page(pte_read(place)))->huge_entries, -1);
    COUNT_ADD(nr_anon_transparent_hugepages, -1);
    return spare;
}

/* Empties a huge entry. The fence and the frames are the caller's business. */
void pagetable_clear_huge(struct pagetable *table, pte_t *place)
{
    table_page_free(spare_take(table, place));
    pte_write(place, 0);
    pagetable_count_entries(place, -1);
    table->table_pages--;
}

/* Replaces a huge entry by a leaf table that says the same. */
void pagetable_split_huge(struct pagetable *table, pte_t *place)
{
    struct page *spare = spare_take(table, place);
    pte_t *leaves = page_address(spare), huge = pte_read(place);

    for (size_t i = 0; i < TABLE_ENTRIES; i++)
        leaves[i] = huge + pte_make(i, 0);
    pagetable_count_entries(leaves, TABLE_ENTRIES);
    pte_publish_barrier();
    pte_write(place, pte_for_page(spare, PTE_V));

    /* An inner entry changed, and later fences by address need not remove the old one. */
    tlb_fence(&table->tlb, 0, FENCE_EVERYTHING);
    COUNT(thp_split_pmd);
}

static inline void table_unlink_if_empty(struct pagetable *table, pte_t *place,
                                         struct tlb_batch *batch)
{
    pte_t entry = pte_read(place);

    if (pte_is_table(entry) && pte_page(entry)->entries == 0) {
        pte_write(place, 0);
        pagetable_count_entries(place, -1);
        table->table_pages--;
        tlb_batch_add_table(batch, table_page_disown(pte_page(entry)));
    }
}

/* Unlinks every empty table that maps part of the range. The batch will free them. */
void pagetable_prune(struct pagetable *table, vaddr_t start, vaddr_t end, struct tlb_batch *batch)
{
    for (vaddr_t next; start < end; start = next) {
        pte_t *upper = &table->root[level_index(LEVEL_ROOT, start)], entry = pte_read(upper);

        next = MIN(end, ALIGN_UP(start + 1, level_size(LEVEL_ROOT)));
        if (!pte_is_table(entry))
            continue;

        pte_t *middle = pte_table(entry), *last = middle + level_index(LEVEL_MIDDLE, next - 1);

        for (pte_t *place = middle + level_index(LEVEL_MIDDLE, start); place <= last; place++)
            table_unlink_if_empty(table, place, batch);
        table_unlink_if_empty(table, upper, batch);
    }
}
