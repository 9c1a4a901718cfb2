/*
 * Address spaces. One is a page table and the regions that explain it. Threads share one, and
 * /proc may look at one from outside, so they are counted.
 *
 * Two locks guard a space. The sleeping lock guards the regions: a fault shares it, so threads can
 * fault at once, and may sleep for memory or the disk. The table's spinlock guards the entries, and
 * is all that reclaim takes. So reclaim can take pages from a process that is waiting for reclaim.
 */
#include "mm/space/space.h"

#include "lib/string.h"
#include "mm/pages/unmap.h"
#include "mm/slab/slab.h"

struct list all_spaces = LIST_INIT(all_spaces);

static struct spinlock spaces_lock = SPINLOCK_INIT(RANK_REGISTRY);
static struct kmem_cache *space_cache;

void space_init(void)
{
    space_cache = kmem_cache_require("space", sizeof(struct space));
    region_init();
}

/* An empty space with one reference, in `family` or, given NULL, a new one. NULL on failure. */
struct space *space_create(struct object *family)
{
    struct space *space = kmem_cache_alloc(space_cache, ALLOC_ZERO);

    if (!space)
        return NULL;
    if (family)
        family_get(family, 1);
    else if (!(family = family_create()))
        goto free_space;
    if (pagetable_init(&space->table) < 0)
        goto put_family;
    space->refs = 1;
    space->family = family;
    space->view = (struct view){.table = &space->table, .end = USER_END};
    sleeplock_init(&space->lock, RANK_SPACE);
    view_attach(&space->view, family);
    spin_lock(&spaces_lock);
    list_add_back(&all_spaces, &space->link);
    spin_unlock(&spaces_lock);
    return space;

put_family:
    family_put(family, 1);
free_space:
    kmem_cache_free(space_cache, space);
    return NULL;
}

/* Every table overlaps some region, so going by the regions finds them all. */
static void space_unmap_all(struct space *space)
{
    struct pagetable *table = &space->table;
    struct tlb_batch batch;

    unmap_batch_init(&batch, table);
    spin_lock(&table->lock);
    for (struct region *region = region_after(space, 0); region;) {
        vaddr_t start = region->start, end = region->end;

        while ((region = region_next(region)) && region->start == end)
            end = region->end;
        unmap_entries(table, start, end, &batch);
        pagetable_prune(table, start, end, &batch);
    }
    tlb_batch_finish(&batch);
    spin_unlock(&table->lock);
}

/* Drops a reference, to a space that this hart is not using if it is the last. May sleep. */
void space_put(struct space *space)
{
    if (!refs_drop(&space->refs))
        return;
    tlb_context_retire(&space->table.tlb);
    space_unmap_all(space);
    spin_lock(&spaces_lock);
    list_remove(&space->link);
    spin_unlock(&spaces_lock);
    view_detach(&space->view, space->family);
    family_put(space->family, 1);
    regions_destroy_all(space);
    pagetable_destroy(&space->table);
    kmem_cache_free(space_cache, space);
}
