/* Sv39 page tables: their shape, and the one way to walk a range of them. */
#pragma once

#include "mm/mmu/pte.h"
#include "mm/mmu/tlb.h"

#define TABLE_ENTRIES 512

enum table_level {
    LEVEL_LEAF,   /* an entry maps 4 KiB */
    LEVEL_MIDDLE, /* 2 MiB */
    LEVEL_ROOT,   /* 1 GiB */
};

struct pagetable {
    pte_t *root;
    struct tlb_context tlb;

    struct spinlock lock; /* guards every entry, and the fields below */
    struct list spares;   /* a table page for each huge entry, so that a split cannot fail */
    size_t table_pages;
};

/* Consecutive entries of one table: those of a leaf table, or a single huge one. */
struct pte_run {
    pte_t *entries;
    size_t count;
    vaddr_t start, end; /* what they map */
    bool huge;
};

/*
 * Runs the body for each run that maps part of the range, in order. It skips what it knows to be
 * empty. A huge entry that the range covers only in part is split first. The table is locked.
 */
#define for_each_run(run, table, from, to)     \
    for (struct pte_run run = {.end = (from)}; \
         run.end < (to) && pagetable_next_run(table, &run, to);)

extern struct pagetable kernel_table;

static inline size_t level_size(enum table_level level)
{
    return PAGE_SIZE << (9 * level);
}

static inline size_t level_index(enum table_level level, vaddr_t address)
{
    return (address >> (PAGE_SHIFT + 9 * level)) % TABLE_ENTRIES;
}

/* Whoever fills or empties entries of a table, none of them before `first`, says how many. */
static inline void pagetable_count_entries(const pte_t *first, long change)
{
    struct page *table = virt_to_page(first);

    table->entries += change;
    if (change > 0)
        table->lowest = MIN(table->lowest, (vaddr_t)first % PAGE_SIZE / sizeof(pte_t));
}

/* The entry at which a walk for `address` ends, and its level. Nobody is pruning the table. */
static inline pte_t *pagetable_walk(const struct pagetable *table, vaddr_t address,
                                    enum table_level *level)
{
    pte_t *entry = &table->root[level_index(LEVEL_ROOT, address)];

    *level = LEVEL_ROOT;
    if (!pte_is_table(pte_read(entry)))
        return entry;
    entry = &pte_table(pte_read(entry))[level_index(LEVEL_MIDDLE, address)];
    *level = LEVEL_MIDDLE;
    if (!pte_is_table(pte_read(entry)))
        return entry;
    *level = LEVEL_LEAF;
    return &pte_table(pte_read(entry))[level_index(LEVEL_LEAF, address)];
}

/* The first entry from `place` on that is not empty; or `end`. */
static inline pte_t *pte_skip_empty(pte_t *place, pte_t *end)
{
    for (; end - place >= 16; place += 16)
#pragma GCC unroll 16
        for (int i = 0; i < 16; i++)
            if (pte_read(place + i))
                return place + i;
    while (place < end && !pte_read(place))
        place++;
    return place;
}

/* The leaf for one page as it is, or as it would be if its huge entry were split. */
static inline pte_t pte_narrow(pte_t entry, enum table_level level, vaddr_t address)
{
    if (level == LEVEL_LEAF || !entry)
        return entry;
    return entry + pte_make((address & (level_size(level) - 1)) >> PAGE_SHIFT, 0);
}

/* These may sleep, unless the flags say otherwise, and take the lock themselves. */
int pagetable_init(struct pagetable *table);
void pagetable_destroy(struct pagetable *table);
pte_t *pagetable_prepare(struct pagetable *table, vaddr_t address, enum table_level *level,
                         unsigned flags);
struct page *table_page_alloc(unsigned flags);
void table_page_free(struct page *page);

/* The caller holds the lock for these. */
bool pagetable_next_run(struct pagetable *table, struct pte_run *run, vaddr_t end);
pte_t pagetable_peek(const struct pagetable *table, vaddr_t address);
void pagetable_set_huge(struct pagetable *table, pte_t *place, pte_t entry, struct page *spare);
void pagetable_clear_huge(struct pagetable *table, pte_t *place);
void pagetable_split_huge(struct pagetable *table, pte_t *place);
void pagetable_prune(struct pagetable *table, vaddr_t start, vaddr_t end, struct tlb_batch *batch);
