/* Replacement policies: which page should go? */
#pragma once

#include "mm/frames/page.h"

void policy_init(void);

/* `referenced` says whether the page was used since the policy was last asked about it. */
bool policy_evicts(struct page *page, bool referenced);

/*
 * read() sets no A bit, but unlike the hardware it can tell the first use of a page from a later
 * one. Only a later one is a reference: if a streamed page earned another turn, the pages just read
 * ahead of it would be evicted first. Small reads count as a new use only at the page's first byte.
 */
static inline void policy_note_read(struct page *page, bool from_start)
{
    if ((page_set(page, PAGE_SEEN) & PAGE_SEEN) && from_start)
        page_set(page, PAGE_REFERENCED);
}
