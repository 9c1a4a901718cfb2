/*
 * Regions, which Linux calls VMAs. A region is a range of addresses with one set of permissions
 * and one source of contents. Regions say what may be mapped; the page table is only a cache of
 * that, filled by faults.
 *
 * They never overlap, and are kept in a balanced tree by address. Each is weighted by the gap below
 * it, and the tree knows the greatest weight under each node, so finding room for a new mapping
 * also takes logarithmic time. Neighbours that differ in nothing are merged.
 *
 *     |  gap  | region |      gap      | region | region | gap | region |
 *
 * To observe: /proc/PID/maps, pmap; `mm maps` in GDB.
 */
#include "lib/errno.h"
#include "mm/slab/slab.h"
#include "mm/space/space.h"

#define region_last(space) region_of(tree_end(&(space)->regions, TREE_RIGHT))

static struct kmem_cache *region_cache;

void region_init(void)
{
    region_cache = kmem_cache_require("region", sizeof(struct region));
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

/* The region that holds `address`, or NULL. */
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

/* The flags of a PTE in this region; all but the permission to write, which a fault decides. */
pte_t region_pte_flags(const struct region *region)
{
    pte_t flags = PTE_FRAME | PTE_U;

    if (region->flags & (REGION_READ | REGION_WRITE)) /* no PTE can allow writing alone */
        flags |= PTE_V | PTE_R;
    if (region->flags & REGION_EXEC)
        flags |= PTE_V | PTE_X;
    if (region->flags & REGION_LOCKED)
        flags |= PTE_LOCKED;
    return flags;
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

    if (gap_size(region_last(space), USER_MMAP_TOP) >= needed)
        return ALIGN_DOWN(USER_MMAP_TOP - size, alignment);

    struct region *above = region_of(tree_last_heavy(&space->regions, needed));
    return above ? ALIGN_DOWN(MIN(above->start, USER_MMAP_TOP) - size, alignment) : 0;
}

/* Records the gap between two neighbours, either of which may be NULL. */
static void gap_update(const struct region *below, struct region *above)
{
    if (above && above->node.weight != gap_size(below, above->start))
        tree_set_weight(&above->node, gap_size(below, above->start));
}

/* A region that is in no space yet, and holds `backing`, which may be NULL. NULL on failure. */
struct region *region_create(vaddr_t start, vaddr_t end, unsigned flags, struct backing *backing,
                             uint64_t index)
{
    struct region *region = kmem_cache_alloc(region_cache, ALLOC_SLEEP);

    if (!region)
        return NULL;
    region->start = region->mapping.start = start;
    region->end = end;
    region->flags = flags;
    region->backing = backing;
    region->mapping.index = index;
    region->mapping.table = NULL;
    region->anon_view = NULL;
    if (backing)
        backing->ops->hold(backing);
    return region;
}

/* Frees a region that no space will look at again, and in which nothing is mapped. */
void region_destroy(struct region *region)
{
    if (region->mapping.table)
        rmap_remove(region->backing, &region->mapping);
    if (region->backing)
        region->backing->ops->drop(region->backing);
    anon_view_put(region->anon_view);
    kmem_cache_free(region_cache, region);
}

/* Puts a region in the space, just before `above`, or last if that is NULL. */
void region_insert(struct space *space, struct region *region, struct region *above)
{
    struct region *below = above ? region_previous(above) : region_last(space);

    PROBE(REGION, region, (uintptr_t)space);
    region->node.weight = gap_size(below, region->start);
    tree_insert_after(&space->regions, below ? &below->node : NULL, &region->node);
    gap_update(region, above);
    space->region_count++;
    space->size += region->end - region->start;
    if (region->backing) {
        region->mapping.table = &space->table;
        rmap_insert(region->backing, &region->mapping, (region->end - region->start) / PAGE_SIZE);
    }
}

/* Takes a region out of the space, and destroys it. */
void region_remove(struct space *space, struct region *region)
{
    gap_update(region_previous(region), region_next(region));
    tree_remove(&space->regions, &region->node);
    space->region_count--;
    space->size -= region->end - region->start;
    region_destroy(region);
}

/* Moves either end, into free space or inwards. The pages that stay keep their addresses. */
void region_resize(struct space *space, struct region *region, vaddr_t start, vaddr_t end)
{
    bool start_moves = start != region->start, end_moves = end != region->end;

    if (region->backing)
        rmap_resize(region->backing, &region->mapping, start, end);
    space->size += (end - start) - (region->end - region->start);
    region->start = start;
    region->end = end;
    PROBE(REGION, region, 0);
    if (start_moves)
        gap_update(region_previous(region), region);
    if (end_moves)
        gap_update(region, region_next(region));
}

/* Makes `address` a boundary, if it lies inside a region. Gives 0 or -ENOMEM. */
int regions_split_at(struct space *space, vaddr_t address)
{
    struct region *lower = region_at(space, address), *upper = NULL;

    if (!lower || lower->start == address)
        return 0;
    if (space->region_count < MAX_REGIONS)
        upper = region_create(address, lower->end, lower->flags, lower->backing,
                              region_index(lower, address));
    if (!upper)
        return -ENOMEM;
    upper->anon_view = anon_view_share(lower->anon_view);

    /* The two overlap for a moment, so that the reverse map never finds a page in neither. */
    region_insert(space, upper, region_next(lower));
    region_resize(space, lower, lower->start, address);
    return 0;
}

/* Whether `upper` begins where `lower` ends, and could as well be the rest of it. */
static bool region_continues(const struct region *lower, const struct region *upper)
{
    return lower->end == upper->start &&
           (lower->flags | REGION_HAS_COPIES) == (upper->flags | REGION_HAS_COPIES) &&
           lower->backing == upper->backing && lower->anon_view == upper->anon_view &&
           (!lower->backing || region_index(lower, lower->end) == upper->mapping.index);
}

/* Joins like neighbours, from the start of `first`, which may be NULL, as far as `end`. */
void regions_merge(struct space *space, struct region *first, vaddr_t end)
{
    struct region *lower = first ? region_previous(first) : NULL, *upper = first;

    while (upper && upper->start <= end) {
        struct region *next = upper->end <= end ? region_next(upper) : NULL;
        if (lower && region_continues(lower, upper)) {
            lower->flags |= upper->flags;
            region_resize(space, lower, lower->start, upper->end);
            region_remove(space, upper);
        } else {
            lower = upper;
        }
        upper = next;
        if (upper && upper->end <= end)
            sched_pause_point();
    }
}
