/* Who took and dropped references to each frame, and how many PTEs map it. */
#pragma once

#include "mm/frames/page.h"

void references_event(int event, const void *subject, uint64_t amount);
void frame_print_sites(const struct page *page);
