/* Open addressing, in a table whose size is a power of two and which is at most half full. */
#include "map.h"

#include <stdlib.h>

#include "../common/tool.h"

struct map_slot {
    uint64_t key;
    uint32_t value;
    bool used;
};

/* The key's slot, or the empty one where it belongs. */
static struct map_slot *slot_for(const struct map *map, uint64_t key)
{
    for (size_t i = hash_of(key);; i++) {
        struct map_slot *slot = &map->slots[i & (map->room - 1)];

        if (!slot->used || slot->key == key)
            return slot;
    }
}

static void map_grow(struct map *map)
{
    struct map old = *map;

    map->room = MAX(2 * old.room, 16);
    map->slots = array_new(map->room, sizeof(*map->slots));
    for (size_t i = 0; i < old.room; i++)
        if (old.slots[i].used)
            *slot_for(map, old.slots[i].key) = old.slots[i];
    free(old.slots);
}

uint32_t map_get(const struct map *map, uint64_t key)
{
    if (map->count == 0)
        return ABSENT;

    const struct map_slot *slot = slot_for(map, key);

    return slot->used ? slot->value : ABSENT;
}

void map_put(struct map *map, uint64_t key, uint32_t value)
{
    if (2 * map->count >= map->room)
        map_grow(map);

    struct map_slot *slot = slot_for(map, key);

    if (!slot->used)
        map->count++;
    *slot = (struct map_slot){key, value, true};
}

void map_release(struct map *map)
{
    free(map->slots);
    *map = (struct map){0};
}
