/* How much of an address space serves each purpose. */
#pragma once

#include "mm/space/space.h"

/* In pages. */
struct space_sizes {
    size_t code; /* executable and not writable */
    size_t data; /* private and writable, but no stack */
    size_t stack;
};

struct space_sizes space_sizes(struct space *space);
