/* Sv39 page tables: their shape, and how to walk them. */
#pragma once

#include "mm/mmu/pte.h"
#include "mm/mmu/tlb.h"

#define TABLE_ENTRIES 512

enum table_level {
    LEVEL_LEAF,   /* a PTE maps 4 KiB */
    LEVEL_MIDDLE, /* 2 MiB */
    LEVEL_ROOT,   /* 1 GiB */
};

#define level_size(level)           (PAGE_SIZE << (9 * (level)))
#define level_index(level, address) (((address) >> (PAGE_SHIFT + 9 * (level))) % TABLE_ENTRIES)

struct pagetable {
    pte_t *root;
    struct tlb_context tlb;

    struct spinlock lock; /* guards every PTE, and the fields below */
    size_t table_pages;
    struct list spares; /* see extra/hugetable.c */
};

/* Consecutive PTEs of one leaf table, or a single huge one. */
struct pte_run {
    pte_t *ptes;
    size_t count;
    vaddr_t start, end; /* what they map */
    bool huge;
};

extern struct pagetable kernel_table;

/* Follows `address` down, as the hardware does. Gives the PTE where that ends, and its level. */
static inline pte_t *pagetable_walk(const struct pagetable *table, vaddr_t address,
                                    enum table_level *level)
{
    pte_t *place = &table->root[level_index(LEVEL_ROOT, address)];

    for (*level = LEVEL_ROOT; *level > LEVEL_LEAF; *level -= 1) {
        pte_t pte = pte_read(place);

        if (!pte_is_table(pte))
            break;
        place = &pte_table(pte)[level_index(*level - 1, address)];
    }
    return place;
}

struct page *table_page_alloc(unsigned flags);
void table_page_free(struct page *page);
int pagetable_init(struct pagetable *table);
void pagetable_destroy(struct pagetable *table);
pte_t *pagetable_prepare(struct pagetable *table, vaddr_t address, enum table_level *level,
                         unsigned flags);
pte_t pagetable_peek(const struct pagetable *table, vaddr_t address);
struct pte_run pagetable_find_run(struct pagetable *table, vaddr_t start, vaddr_t end);
void pagetable_prune(struct pagetable *table, vaddr_t start, vaddr_t end, struct tlb_batch *batch);

/* kernelmap.c */
void kernel_map_init(const struct machine *board);
void kernel_map_enter(void);
