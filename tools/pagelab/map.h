/* A hash table from numbers to numbers. One that is all zeros is empty. */
#pragma once

#include "lib/types.h"

#define ABSENT UINT32_MAX

struct map {
    struct map_slot *slots;
    size_t count, room;
};

/* Spreads keys that are alike over 32 bits. */
static inline uint32_t hash_of(uint64_t key)
{
    uint64_t mixed = key * 0x9e3779b97f4a7c15;

    return ((mixed ^ (mixed >> 32)) * 0x9e3779b97f4a7c15) >> 32;
}

/* The key's value, or ABSENT. */
uint32_t map_get(const struct map *map, uint64_t key);
void map_put(struct map *map, uint64_t key, uint32_t value);
void map_release(struct map *map);
