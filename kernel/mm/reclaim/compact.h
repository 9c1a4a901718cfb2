/* Making large free blocks by moving pages. */
#pragma once

#include "mm/frames/zone.h"

void compact_init(void);
bool compact_zone(struct zone *zone);
void compact_all(void); /* /proc/sys/vm/compact_memory */
