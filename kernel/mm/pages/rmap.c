/*
 * The reverse map. To take a cached page away, or to notice the next store to it, the kernel must
 * find every PTE that maps it. A list of PTEs for each page would cost memory, and time at every
 * fault and fork. Instead a page knows its backing and its index, and the backing its mappings:
 *
 *     page --> backing --> each mapping that covers the index --> address --> PTE
 *
 * The mappings form an interval tree: it is ordered by first index, and each subtree knows the
 * greatest last one. Among equals a new mapping comes last. PTEs are only ever copied or moved to
 * a mapping that comes later, so a walk from the front cannot be overtaken and miss one.
 */
#include "mm/pages/backing.h"

#define mapping_of(tree_node) container_of(tree_node, struct mapping, node)

/* Puts a mapping of so many pages in the tree, which is locked. */
static void mapping_link(struct backing *backing, struct mapping *mapping, size_t pages)
{
    struct tree_node *before = NULL;

    for (struct tree_node *node = backing->mappings.root; node;) {
        if (mapping_of(node)->index <= mapping->index) {
            before = node;
            node = node->child[TREE_RIGHT];
        } else {
            node = node->child[TREE_LEFT];
        }
    }
    mapping->node.weight = mapping->index + pages;
    tree_insert_after(&backing->mappings, before, &mapping->node);
}

/* Makes a mapping known, before any PTE is made for it. */
void rmap_insert(struct backing *backing, struct mapping *mapping, size_t pages)
{
    sleeplock_acquire(&backing->mappings_lock);
    mapping_link(backing, mapping, pages);
    backing->mapping_count++;
    sleeplock_release(&backing->mappings_lock);
}

/* When this returns, no walk is using the mapping or will reach its table through it. */
void rmap_remove(struct backing *backing, struct mapping *mapping)
{
    sleeplock_acquire(&backing->mappings_lock);
    tree_remove(&backing->mappings, &mapping->node);
    backing->mapping_count--;
    sleeplock_release(&backing->mappings_lock);
}

/* Moves either end of a mapping. The pages that stay keep their addresses. */
void rmap_resize(struct backing *backing, struct mapping *mapping, vaddr_t start, vaddr_t end)
{
    sleeplock_acquire(&backing->mappings_lock);
    tree_remove(&backing->mappings, &mapping->node);
    mapping->index += start / PAGE_SIZE - mapping->start / PAGE_SIZE;
    mapping->start = start;
    mapping_link(backing, mapping, (end - start) / PAGE_SIZE);
    sleeplock_release(&backing->mappings_lock);
}

/* The mapping after `last`, or the first, that shows any page from `first` up to `end`; or NULL. */
struct mapping *rmap_next(struct backing *backing, struct mapping *last, uint64_t first,
                          uint64_t end)
{
    struct tree_node *node =
        tree_next_heavy(&backing->mappings, last ? &last->node : NULL, first + 1);

    return node && mapping_of(node)->index < end ? mapping_of(node) : NULL;
}

/* Calls `action` for each range of addresses that shows pages from `first` up to `end`. */
void rmap_apply(struct backing *backing, uint64_t first, uint64_t end,
                void (*action)(struct pagetable *table, vaddr_t start, vaddr_t end))
{
    sleeplock_share(&backing->mappings_lock);
    for (struct mapping *mapping = rmap_next(backing, NULL, first, end); mapping;
         mapping = rmap_next(backing, mapping, first, end)) {
        uint64_t from = MAX(first, mapping->index) - mapping->index;
        uint64_t to = MIN(end, mapping->node.weight) - mapping->index;
        action(mapping->table, mapping->start + from * PAGE_SIZE, mapping->start + to * PAGE_SIZE);
        sched_pause_point();
    }
    sleeplock_release(&backing->mappings_lock);
}
