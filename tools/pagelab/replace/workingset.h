/* Denning's working set: the pages that the last `window` references have used. */
#pragma once

#include "refstring.h"

/* Its size after each reference. The caller frees the array. */
uint32_t *working_set_sizes(const struct refstring *string, size_t window);

/*
 * The working-set policy keeps just those pages in memory, so it has no fixed number of frames.
 * For each of the rising frames[], this finds the longest window whose working set fits in so many
 * on average, and puts the policy's faults with that window in faults[].
 */
void working_set_faults(const struct refstring *string, const size_t frames[], size_t faults[],
                        size_t count);
