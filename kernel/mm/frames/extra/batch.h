/* Allocating and freeing many single pages at a time. */
#pragma once

#include "arch/mmu.h"
#include "mm/frames/alloc.h"

/* False with BOOTARGS=ahead=off, which turns off all guessing and all batches. */
extern bool ahead_enabled;

/* Whether the checkers or the trace must see each page. If not, a batch may skip their probes. */
#define probes_are_watched() (DEBUG || load_once(&trace_enabled))

void ahead_init(void);
size_t alloc_page_batch(struct page *pages[], size_t wanted, unsigned flags);
void zero_page_run(struct page *first, size_t count);
void free_page_batch(struct page *const pages[], size_t count);

/* What alloc_pages does to a single page that it has found, but for counting it. */
static inline void page_hand_out(struct page *page)
{
    store_once(&page->kind, PAGE_KERNEL);
    page->count = 1;
    PROBE(PAGES_ALLOC, page, 1);
    page->flags = 0;
}
