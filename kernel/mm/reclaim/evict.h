/* Getting isolated pages out of memory. */
#pragma once

#include "mm/pages/backing.h"

/* Isolated pages that may be evicted. After victims_lock they are all busy. */
struct victims {
    struct page *pages[CLUSTER_PAGES];
    int count;
    unsigned flags; /* of the allocation that they are for */
};

void victims_lock(struct victims *victims);
void victims_filter(struct victims *victims, bool (*passes)(struct page *page, unsigned flags));
size_t victims_evict(struct victims *victims);
size_t victims_drop_clean(struct victims *victims);
bool victims_are_being_written(void);
