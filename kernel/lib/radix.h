/* A sparse array of pointers, some of which are marked. The owner provides the lock. */
#pragma once

#include "lib/types.h"

#define RADIX_BITS  6
#define RADIX_SLOTS BIT(RADIX_BITS)

struct radix_node {
    uint64_t has[2];          /* for each enum radix_kind, a bit for each slot that leads to one */
    void *slots[RADIX_SLOTS]; /* values at level 0, and nodes above it */
};

/* Where nodes come from. `take` gives a zeroed one or NULL, and neither may sleep. */
struct radix_memory {
    struct radix_node *(*take)(void);
    void (*give)(struct radix_node *node);
};

struct radix {
    struct radix_node *root;
    unsigned levels;
    size_t count; /* of values */
};

enum radix_kind {
    RADIX_ANY,
    RADIX_MARKED
};

void radix_init(const struct radix_memory *source);
void *const *radix_slots(const struct radix *radix, uint32_t index);
void *radix_get(const struct radix *radix, uint32_t index);
void *radix_next(const struct radix *radix, uint32_t *index, enum radix_kind kind);
int radix_set(struct radix *radix, uint32_t index, void *value);
void radix_clear(struct radix *radix, uint32_t index);
void radix_mark(struct radix *radix, uint32_t index, bool marked);
