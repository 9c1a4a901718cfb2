/* The buddy lists of one zone. The caller holds the zone's lock. */
#pragma once

#include "mm/frames/zone.h"

struct page *buddy_take(struct zone *zone, unsigned order, enum mobility mobility);
struct page *buddy_take_up_to(struct zone *zone, unsigned *order, enum mobility mobility);
struct page *buddy_take_hole(struct zone *zone);
void buddy_give(struct zone *zone, struct page *page, unsigned order);
void buddy_give_range(struct zone *zone, struct page *page, size_t count);
void buddy_set_mobility(struct zone *zone, struct page *page, enum mobility mobility);
