/* A sparse array of pointers, some of which are marked. The owner provides the lock. */
#pragma once

#include "lib/types.h"

struct radix {
    struct radix_node *root;
    unsigned levels;
    size_t count; /* of values */
};

enum radix_kind {
    RADIX_ANY,
    RADIX_MARKED
};

void radix_init(void);
void *radix_get(const struct radix *radix, uint32_t index);
void *radix_next(const struct radix *radix, uint32_t *index, enum radix_kind kind);
int radix_set(struct radix *radix, uint32_t index, void *value);
void radix_clear(struct radix *radix, uint32_t index);
void radix_mark(struct radix *radix, uint32_t index, bool marked);
