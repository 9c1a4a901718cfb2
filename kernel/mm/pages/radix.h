/* A sparse array of pointers. The owner provides the lock. */
#pragma once

#include "lib/types.h"

struct radix {
    struct radix_node *root;
    unsigned levels;
};

void radix_init(void);
void *radix_get(const struct radix *radix, uint32_t index);
void *radix_next(const struct radix *radix, uint32_t *index);
int radix_set(struct radix *radix, uint32_t index, void *value);
void radix_clear(struct radix *radix, uint32_t index);
