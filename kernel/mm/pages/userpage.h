/* The life of a user page: its references, its lock, and the PTEs that let go of it. */
#pragma once

#include "mm/frames/alloc.h"
#include "mm/mmu/pagetable.h"

extern struct page *zero_page;

/* userpage.c */
void user_pages_init(void);
void user_page_adopt(struct page *page, enum page_kind kind);
struct page *user_page_alloc(enum page_kind kind, unsigned flags);
void page_put(struct page *page);
void pages_put(struct page *const pages[], size_t count);
bool page_claim_for_writing(struct page *page);
void page_lock(struct page *page);
void page_unlock(struct page *page);

/* Acquire order: a sole owner must see all that the other owners did before they let go. */
#define page_refs(page)     __atomic_load_n(&(page)->refs, __ATOMIC_ACQUIRE)
#define page_try_lock(page) (!(page_set(page, PAGE_BUSY) & PAGE_BUSY))

/* The gauges lie in the order of the kinds. */
#define count_user_pages(kind, change) counter_add(COUNTER_nr_anon_pages + (kind)-PAGE_ANON, change)

/* Takes one more reference. The caller has one already, or holds a lock that protects one. */
static inline struct page *page_get(struct page *page)
{
    DEBUG_PROBE(PAGE_GET, page, 1);
    atomic_add(&page->refs, 1);
    return page;
}

/* unmap.c */
void unmap_range(struct pagetable *table, vaddr_t start, vaddr_t end);
void unmap_range_and_tables(struct pagetable *table, vaddr_t start, vaddr_t end);
