/*
 * Regions. A region is a range of addresses with one set of rights and one source of contents.
 * Regions say what may be mapped; the page table is only a cache of that, filled by faults.
 *
 * They never overlap, and are kept in a balanced tree by address. Each is weighted by the gap below
 * it, and the tree knows the greatest weight under each node, so finding room for a new mapping
 * also takes logarithmic time:
 *
 *     |  gap  | region |      gap      | region | region | gap | region |
 *
 * Neighbours that differ in nothing are merged, so that the number of regions stays small.
 *
 * To observe: /proc/PID/maps, pmap; `mm maps` in GDB.
 */
#include "mm/space/region.h"

#include "lib/errno.h"
#include "mm/slab/slab.h"
#include "mm/space/space.h"

static struct kmem_cache *region_cache;

void region_init(void)
{
    region_cache = kmem_cache_require("region", sizeof(struct region));
}

static struct region *region_previous(const struct region *region)
{
    return tree_item(tree_step(&region->node, TREE_LEFT), struct region, node);
}

static struct region *region_last(const struct space *space)
{
    return tree_item(tree_end(&space->regions, TREE_RIGHT), struct region, node);
}

/* The first region that ends after `address`, or NULL. */
struct region *region_after(const struct space *space, vaddr_t address)
{
    struct region *found = NULL;

    for (struct tree_node *node = space->regions.root; node;) {
        struct region *region = container_of(node, struct region, node);

        if (region->end <= address) {
            node = node->child[TREE_RIGHT];
        } else if (region->start <= address) {
            return region;
        } else {
            found = region;
            node = node->child[TREE_LEFT];
        }
    }
    return found;
}

struct region *region_at(const struct space *space, vaddr_t address)
{
    struct region *region = region_after(space, address);

    return region && region->start <= address ? region : NULL;
}

/* Whether no address of the range is in a region. */
bool regions_avoid(const struct space *space, vaddr_t start, vaddr_t end)
{
    const struct region *region = region_after(space, start);

    return !region || region->start >= end;
}

/* The room for new mappings between `below`, which may be NULL, and an address. */
static size_t gap_size(const struct region *below, vaddr_t top)
{
    vaddr_t bottom = below ? below->end : USER_START;

    top = MIN(top, USER_MMAP_TOP);
    return top > bottom ? top - bottom : 0;
}

/* The highest free, aligned place for `size` bytes; or 0. */
vaddr_t regions_find_gap(const struct space *space, size_t size, size_t alignment)
{
    size_t needed = size + alignment - PAGE_SIZE;
    vaddr_t top = USER_MMAP_TOP;

    if (gap_size(region_last(space), top) < needed) {
        struct region *above =
            tree_item(tree_last_heavy(&space->regions, needed), struct region, node);

        if (!above)
            return 0;
        top = MIN(top, above->start);
    }
    return ALIGN_DOWN(top - size, alignment);
}

/* `region` may be NULL. */
static void region_reweigh(struct region *region, const struct region *below)
{
    if (region && region->node.weight != gap_size(below, region->start))
        tree_set_weight(&region->node, gap_size(below, region->start));
}

/* A region that is in no space yet, and holds `object`, which may be NULL. NULL on failure. */
struct region *region_create(vaddr_t start, vaddr_t end, unsigned flags, struct object *object,
                             uint64_t index)
{
    struct region *region = kmem_cache_alloc(region_cache, ALLOC_SLEEP);

    if (!region)
        return NULL;
    region->start = region->view.start = start;
    region->end = region->view.end = end;
    region->flags = flags;
    region->object = object;
    region->view.index = index;
    if (object)
        object->ops->hold(object);
    return region;
}

void region_destroy(struct region *region)
{
    if (region->object)
        region->object->ops->drop(region->object);
    kmem_cache_free(region_cache, region);
}

static void region_link(struct space *space, struct region *below, struct region *region)
{
    region->node.weight = gap_size(below, region->start);
    tree_insert_after(&space->regions, below ? &below->node : NULL, &region->node);
    space->region_count++;
    if (region->object) {
        region->view.table = &space->table;
        view_attach(&region->view, region->object);
    }
}

/* Its range is free, and `above` is the next region after it, or NULL. */
void region_insert(struct space *space, struct region *region, struct region *above)
{
    region_link(space, above ? region_previous(above) : region_last(space), region);
    region_reweigh(above, region);
}

static void region_unlink(struct space *space, struct region *region)
{
    if (region->object)
        view_detach(&region->view, region->object);
    tree_remove(&space->regions, &region->node);
    space->region_count--;
    region_destroy(region);
}

/* Removes and destroys a region in which nothing is mapped. */
void region_remove(struct space *space, struct region *region)
{
    region_reweigh(region_next(region), region_previous(region));
    region_unlink(space, region);
}

static void region_set_bounds(struct region *region, vaddr_t start, vaddr_t end)
{
    if (region->object) {
        spin_lock(&region->object->lock);
        region->view.index += (long)(start - region->start) / (long)PAGE_SIZE;
        region->view.start = start;
        region->view.end = end;
        spin_unlock(&region->object->lock);
    }
    region->start = start;
    region->end = end;
}

/* Moves either end, into free space or inwards. The pages that stay keep their addresses. */
void region_resize(struct region *region, vaddr_t start, vaddr_t end)
{
    bool start_moves = start != region->start, end_moves = end != region->end;

    region_set_bounds(region, start, end);
    if (start_moves)
        region_reweigh(region, region_previous(region));
    if (end_moves)
        region_reweigh(region_next(region), region);
}

/* Makes `address` a boundary, if it lies inside a region. Gives 0 or -ENOMEM. */
int regions_split_at(struct space *space, vaddr_t address)
{
    struct region *lower = region_at(space, address), *upper;

    if (!lower || lower->start == address)
        return 0;
    if (space->region_count >= MAX_REGIONS)
        return -ENOMEM;
    upper = region_create(address, lower->end, lower->flags, lower->object,
                          region_index(lower, address));
    if (!upper)
        return -ENOMEM;

    /* The two overlap for a moment, so that the reverse map never finds a page in neither. */
    region_link(space, lower, upper);
    region_set_bounds(lower, lower->start, address);
    return 0;
}

/* Makes `upper` part of `lower`, if they meet and are alike. */
static inline bool regions_join(struct space *space, struct region *lower, struct region *upper)
{
    if (lower->end != upper->start || ((lower->flags ^ upper->flags) & ~REGION_HAS_COPIES) ||
        lower->object != upper->object ||
        (lower->object && region_index(lower, lower->end) != upper->view.index))
        return false;
    lower->flags |= upper->flags;
    region_set_bounds(lower, lower->start, upper->end);
    region_unlink(space, upper);
    return true;
}

/* Joins the regions that meet anywhere from `start` to `end`, both included, and are alike. */
void regions_merge(struct space *space, vaddr_t start, vaddr_t end)
{
    struct region *lower = region_after(space, start - (start > 0)), *upper;

    while (lower && lower->end <= end && (upper = region_next(lower)))
        if (!regions_join(space, lower, upper))
            lower = upper;
}

/* The same for the two ends of one region, with no search. `above` is the next, or NULL. */
void region_merge_with_neighbours(struct space *space, struct region *region, struct region *above)
{
    struct region *below = region->node.weight == 0 ? region_previous(region) : NULL;

    if (above)
        regions_join(space, region, above);
    if (below)
        regions_join(space, below, region);
}

static void subtree_destroy(struct tree_node *node)
{
    if (!node)
        return;

    struct region *region = container_of(node, struct region, node);

    subtree_destroy(node->child[TREE_LEFT]);
    subtree_destroy(node->child[TREE_RIGHT]);
    if (region->object)
        view_detach(&region->view, region->object);
    region_destroy(region);
}

/* Nothing is mapped any more. This spares the rebalancing that removing one at a time would do. */
void regions_destroy_all(struct space *space)
{
    subtree_destroy(space->regions.root);
    space->regions.root = NULL;
    space->region_count = 0;
}
