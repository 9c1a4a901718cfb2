/*
 * Radix trees: arrays with 2^32 places, of which only the used stretches take memory. They work
 * like page tables. Each level consumes six bits of the index, and the tree is only as tall as
 * the largest index needs, so a file of up to 64 pages has a single node. No node is empty.
 *
 * A node knows which of its slots lead to a marked value, so finding those takes no long search.
 */
#include "lib/radix.h"

#include "lib/errno.h"

#define slot_number(index, level) (((uint64_t)(index) >> ((level)*RADIX_BITS)) % RADIX_SLOTS)
#define radix_covers(radix, index) \
    ((radix)->root && (uint64_t)(index) >> ((radix)->levels * RADIX_BITS) == 0)

static const struct radix_memory *memory;

void radix_init(const struct radix_memory *source)
{
    memory = source;
}

/* The place for `index`, which those up to the next multiple of RADIX_SLOTS follow; or NULL. */
void *const *radix_slots(const struct radix *radix, uint32_t index)
{
    struct radix_node *node = radix_covers(radix, index) ? radix->root : NULL;

    for (int level = (int)radix->levels - 1; node && level > 0; level--)
        node = node->slots[slot_number(index, level)];
    return node ? &node->slots[slot_number(index, 0)] : NULL;
}

/* The value at `index`, or NULL. */
void *radix_get(const struct radix *radix, uint32_t index)
{
    void *const *slot = radix_slots(radix, index);

    return slot ? *slot : NULL;
}

/* The first value of a kind at or after *index under `node`. Moves *index to it, or past the node.
 */
static void *node_next(struct radix_node *node, int level, uint64_t *index, enum radix_kind kind)
{
    void *found = NULL;

    for (size_t slot = slot_number(*index, level); slot < RADIX_SLOTS && !found; slot++) {
        if (!(node->has[kind] & BIT(slot)))
            *index = ALIGN_UP(*index + 1, BIT(level * RADIX_BITS));
        else if (level == 0)
            found = node->slots[slot];
        else
            found = node_next(node->slots[slot], level - 1, index, kind);
    }
    return found;
}

/* The first value of a kind at or after *index, which it moves there; or NULL. */
void *radix_next(const struct radix *radix, uint32_t *index, enum radix_kind kind)
{
    uint64_t place = *index;
    void *found = NULL;

    if (radix_covers(radix, place))
        found = node_next(radix->root, radix->levels - 1, &place, kind);
    if (found)
        *index = place;
    return found;
}

/*
 * Marks or unmarks `index` under `node`, and brings the bits on the way up to date with what is
 * there. Gives the node; or NULL if it was empty, and has been freed.
 */
static struct radix_node *node_update(struct radix_node *node, int level, uint32_t index, bool mark)
{
    size_t slot = slot_number(index, level);
    struct radix_node *child = node->slots[slot];

    if (child && level > 0) {
        child = node->slots[slot] = node_update(child, level - 1, index, mark);
        mark = child && child->has[RADIX_MARKED];
    }
    node->has[RADIX_ANY] &= ~BIT(slot);
    node->has[RADIX_MARKED] &= ~BIT(slot);
    if (child)
        node->has[RADIX_ANY] |= BIT(slot);
    if (child && mark)
        node->has[RADIX_MARKED] |= BIT(slot);
    if (node->has[RADIX_ANY])
        return node;
    memory->give(node);
    return NULL;
}

/* Marks or unmarks any value at `index`. */
void radix_mark(struct radix *radix, uint32_t index, bool marked)
{
    if (radix_covers(radix, index))
        radix->root = node_update(radix->root, radix->levels - 1, index, marked);
}

/* Removes any value at `index`. */
void radix_clear(struct radix *radix, uint32_t index)
{
    if (radix_get(radix, index))
        radix_set(radix, index, NULL);
}

/* Stores a value, keeping any mark. Never sleeps; only filling an empty place can give -ENOMEM. */
int radix_set(struct radix *radix, uint32_t index, void *value)
{
    while (!radix_covers(radix, index)) {
        struct radix_node *top = memory->take();

        if (!top)
            return -ENOMEM;
        if (radix->root) {
            top->slots[0] = radix->root;
            top->has[RADIX_ANY] = BIT(0);
            top->has[RADIX_MARKED] = radix->root->has[RADIX_MARKED] ? BIT(0) : 0;
            radix->levels++;
        } else {
            radix->levels = MAX(1, DIV_UP(log2_up(index + 1UL), RADIX_BITS));
        }
        radix->root = top;
    }

    struct radix_node *node = radix->root;

    for (int level = (int)radix->levels - 1; node && level > 0; level--) {
        void **slot = &node->slots[slot_number(index, level)];

        if (!*slot)
            *slot = memory->take();
        node = *slot;
    }

    size_t slot = slot_number(index, 0);

    if (node) {
        radix->count += (value != NULL) - (node->slots[slot] != NULL);
        node->slots[slot] = value;
    }
    radix_mark(radix, index, node && (node->has[RADIX_MARKED] & BIT(slot)));
    return node ? 0 : -ENOMEM;
}
