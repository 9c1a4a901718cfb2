/* Making many private pages at a time. */
#pragma once

#include "mm/frames/extra/batch.h"
#include "mm/pages/backing.h"

size_t batch_alloc_anon(struct page *pages[], size_t wanted, unsigned flags);

/* What user_page_adopt does, for new private pages. */
static inline void batch_adopt_anon(struct page *const pages[], size_t count)
{
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        struct page *page = pages[i];

        page->anon_space = NULL;
        page->refs = 1;
        page->flags = 0;
        page->kind = PAGE_ANON;
        page->slot = 0;
    }
    for (size_t i = 0; probes_are_watched() && i < count; i++)
        PROBE(PAGE_USE, pages[i], 0);
    COUNT_ADD(nr_anon_pages, count);
}
