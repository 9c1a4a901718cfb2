/*
 * Radix trees: arrays with 2^32 places, of which only the used stretches take memory. They work
 * like page tables. Each level consumes six bits of the index, and the tree is only as tall as
 * the largest index needs, so a file of up to 64 pages has a single node.
 *
 * Invariant: no node is empty.
 */
#include "mm/pages/radix.h"

#include "lib/errno.h"
#include "mm/slab/slab.h"

#define RADIX_BITS  6
#define RADIX_SLOTS BIT(RADIX_BITS)

struct radix_node {
    size_t used;
    void *slots[RADIX_SLOTS]; /* values at level 0, and nodes above it */
};

static struct kmem_cache *node_cache;

void radix_init(void)
{
    node_cache = kmem_cache_require("radix_node", sizeof(struct radix_node));
}

static inline size_t slot_number(uint64_t index, unsigned level)
{
    return (index >> (level * RADIX_BITS)) % RADIX_SLOTS;
}

static inline bool radix_covers(const struct radix *radix, uint64_t index)
{
    return radix->root && index >> (radix->levels * RADIX_BITS) == 0;
}

void *radix_get(const struct radix *radix, uint32_t index)
{
    void *found = radix_covers(radix, index) ? radix->root : NULL;

    for (unsigned level = radix->levels; found && level-- > 0;)
        found = ((struct radix_node *)found)->slots[slot_number(index, level)];
    return found;
}

/* The first value at or after *index under `node`. Moves *index to it, or past the node. */
static void *node_next(const struct radix_node *node, unsigned level, uint64_t *index)
{
    for (size_t slot = slot_number(*index, level); slot < RADIX_SLOTS; slot++) {
        void *found = node->slots[slot];

        if (!found)
            *index = ALIGN_UP(*index + 1, BIT(level * RADIX_BITS));
        else if (level == 0 || (found = node_next(found, level - 1, index)))
            return found;
    }
    return NULL;
}

/* The first value at or after *index, which it moves there; or NULL. */
void *radix_next(const struct radix *radix, uint32_t *index)
{
    uint64_t place = *index;
    void *found = NULL;

    if (radix_covers(radix, place) && (found = node_next(radix->root, radix->levels - 1, &place)))
        *index = place;
    return found;
}

static struct radix_node *node_alloc(void)
{
    return kmem_cache_alloc(node_cache, ALLOC_ATOMIC | ALLOC_ZERO);
}

/* Removes any value at `index` under `node`, and frees what is then empty. True if `node` went. */
static bool node_clear(struct radix_node *node, unsigned level, uint32_t index)
{
    void **slot = &node->slots[slot_number(index, level)];

    if (*slot && (level == 0 || node_clear(*slot, level - 1, index))) {
        *slot = NULL;
        node->used--;
    }
    if (node->used > 0)
        return false;
    kmem_cache_free(node_cache, node);
    return true;
}

void radix_clear(struct radix *radix, uint32_t index)
{
    if (radix_covers(radix, index) && node_clear(radix->root, radix->levels - 1, index))
        *radix = (struct radix){0};
}

/* Adds levels on top until `index` fits. */
static int radix_grow(struct radix *radix, uint32_t index)
{
    while (!radix_covers(radix, index)) {
        struct radix_node *top = node_alloc();

        if (!top)
            return -ENOMEM;
        top->slots[0] = radix->root;
        top->used = radix->root != NULL;
        if (radix->root)
            radix->levels++;
        else
            radix->levels = MAX(1, DIV_UP(log2_up(index + 1UL), RADIX_BITS));
        radix->root = top;
    }
    return 0;
}

/* Stores a value other than NULL. Never sleeps; only filling an empty place can give -ENOMEM. */
int radix_set(struct radix *radix, uint32_t index, void *value)
{
    if (radix_grow(radix, index) < 0)
        return -ENOMEM;

    struct radix_node *node = radix->root;

    for (unsigned level = radix->levels - 1; level > 0; level--) {
        void **slot = &node->slots[slot_number(index, level)];

        if (!*slot) {
            if (!(*slot = node_alloc())) {
                radix_clear(radix, index);
                return -ENOMEM;
            }
            node->used++;
        }
        node = *slot;
    }
    node->used += node->slots[slot_number(index, 0)] == NULL;
    node->slots[slot_number(index, 0)] = value;
    return 0;
}
