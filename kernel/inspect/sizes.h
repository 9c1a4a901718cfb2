/* How much of an address space serves each purpose. */
#pragma once

#include "mm/space/space.h"

/* In pages. */
struct space_sizes {
    size_t all;
    size_t code; /* executable and not writable */
    size_t data; /* private and writable, but no stack */
    size_t stack;
    size_t locked; /* whether or not they are in memory yet */
};

void sizes_add(struct space_sizes *sizes, unsigned region_flags, size_t pages);

/* Of the regions within a range. The caller holds the space's lock. */
struct space_sizes sizes_within(const struct space *space, vaddr_t start, vaddr_t end);
