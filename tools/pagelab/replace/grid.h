/* The textbook's grid: a column for each reference, and a row for each frame. */
#pragma once

#include "pager.h"

/* Unless `window` is 0, a last row has the size of the working set. */
void grid_print(const struct refstring *string, const struct replacer *replacer, size_t frames,
                uint64_t seed, size_t window);
