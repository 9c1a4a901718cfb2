/*
 * Address spaces. One is a page table and the regions that explain it. Threads share one, and
 * /proc may look at one from outside, so it has a reference count.
 *
 * Two locks guard a space. The sleeping lock guards the regions: a fault shares it, so threads can
 * fault at once, and may sleep for memory or the disk. The table's spinlock guards the PTEs, and
 * is all that reclaim takes. So reclaim can take pages from a process that is waiting for reclaim.
 */
#include "mm/space/space.h"

#include "mm/slab/kmalloc.h"
#include "mm/slab/slab.h"

struct list all_spaces = LIST_INIT(all_spaces);

static struct spinlock spaces_lock = SPINLOCK_INIT(RANK_REGISTRY);
static struct kmem_cache *space_cache;

void space_init(void)
{
    space_cache = kmem_cache_require("space", sizeof(struct space));
    region_init();
}

/* An empty space with one reference, or NULL. `parent` is locked, for fork; or NULL, for exec. */
struct space *space_create(struct space *parent)
{
    struct space *space = kmem_cache_alloc(space_cache, ALLOC_ZERO);

    if (!space || pagetable_init(&space->table) < 0) {
        kfree(space);
        return NULL;
    }
    PROBE(SPACE, space, (uintptr_t)parent);
    space->refs = 1;
    sleeplock_init(&space->lock, RANK_SPACE);
    spin_lock(&spaces_lock);
    list_add_back(&all_spaces, &space->link);
    spin_unlock(&spaces_lock);
    if (anon_space_open(&space->anon, &space->table, parent ? parent->anon : NULL) < 0) {
        space_put(space);
        return NULL;
    }
    return space;
}

/* Takes one more reference. */
struct space *space_get(struct space *space)
{
    atomic_add(&space->refs, 1);
    return space;
}

/* Destroys a subtree of regions, sparing the rebalancing that removing each would do. */
static void regions_destroy(struct tree_node *node)
{
    if (!node)
        return;
    regions_destroy(node->child[TREE_LEFT]);
    regions_destroy(node->child[TREE_RIGHT]);
    if (node->height > 4) /* often enough */
        sched_pause_point();
    region_destroy(container_of(node, struct region, node));
}

/* Drops a reference. The last frees everything, and this hart must have left the space by then. */
void space_put(struct space *space)
{
    if (!refs_drop(&space->refs))
        return;
    tlb_context_retire(&space->table.tlb);

    /* Every table maps part of some region, so going by the regions finds them all. */
    for (struct region *region = region_after(space, 0); region;) {
        vaddr_t start = region->start, end = region->end;
        for (; region && region->start < end + HUGE_SIZE; region = region_next(region))
            end = region->end;
        unmap_range_and_tables(&space->table, start, end);
        sched_pause_point();
    }
    regions_destroy(space->regions.root);
    anon_space_close(space->anon);
    spin_lock(&spaces_lock);
    list_remove(&space->link);
    spin_unlock(&spaces_lock);
    pagetable_destroy(&space->table);
    kmem_cache_free(space_cache, space);
}
