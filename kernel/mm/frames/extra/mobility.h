/* Keeping pages that can be moved apart from those that cannot. Linux calls these migrate types. */
#pragma once

#include "mm/frames/zone.h"

/* What a pageblock is kept for. It changes under the zone's lock. */
enum mobility {
    UNMOVABLE,
    MOVABLE,
    ISOLATED, /* compaction is emptying it */
};

void mobility_set(struct zone *zone, struct page *page, enum mobility mobility);
bool pageblock_is_free(const struct page *first);
struct page *alloc_page_in_hole(struct zone *zone);
