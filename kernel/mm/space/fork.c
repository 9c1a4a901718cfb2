/*
 * Copying an address space. No page is copied. The child gets the parent's regions and entries,
 * and both lose the right to write their private pages:
 *
 *     parent  r- --.
 *                   >--> frame, refs = 2        the first store by either faults: see cow.c
 *     child   r- --'
 *
 * An entry that names a swap slot is copied too, and the slot counted once more. A large region
 * that only shows a file or shared memory gets no entries: the child's faults will find its pages.
 */
#include "mm/space/space.h"

#include "arch/mmu.h"
#include "lib/errno.h"
#include "mm/pages/extra/swap.h"
#include "mm/pages/userpage.h"

/* Faults can rebuild entries that only show an object. That pays if there are many. */
#define OBJECT_COPY_MOST MiB

struct copier {
    struct pagetable *from, *to;
    pte_t revoked;       /* the rights that both sides lose */
    bool rights_reduced; /* so the parent needs a fence */
};

/* Gives the child's version of an entry that maps a frame, and changes the parent's to match. */
static inline pte_t entry_share(struct copier *copier, pte_t *place, pte_t entry)
{
    if (entry & copier->revoked) {
        entry &= ~copier->revoked;
        pte_write(place, entry);
        copier->rights_reduced = true;
    }
    return entry & ~PTE_LOCKED;
}

static void copy_leaves(struct copier *copier, const struct pte_run *run, pte_t *to)
{
    pte_t *place = run->entries, *end = place + run->count;
    long filled = virt_to_page(place)->entries, left = filled;

    while (left > 0 && place < end) {
        pte_t entry = pte_read(place);

        if (likely(entry & PTE_FRAME)) {
            page_get(pte_page(entry));
            entry = entry_share(copier, place, entry);
        } else if (entry) {
            swap_slot_get(pte_slot(entry));
        } else {
            place = pte_skip_empty(place, end);
            continue;
        }
        pte_write(&to[place++ - run->entries], entry);
        left--;
    }
    pagetable_count_entries(to, filled - left);
}

static void copy_huge(struct copier *copier, const struct pte_run *run, pte_t *to,
                      struct page *spare)
{
    pte_t entry = pte_read(run->entries);

    for (size_t i = 0; i < HUGE_PAGES; i++)
        page_get(pte_page(entry) + i);
    pagetable_set_huge(copier->to, to, entry_share(copier, run->entries, entry), spare);
}

/*
 * Copies one run, with the parent's table locked on entry and on return. It has to unlock it to
 * allocate; if reclaim splits a huge entry meanwhile, it moves the run back to be found again.
 */
static int copy_run(struct copier *copier, struct pte_run *run)
{
    enum table_level level = run->huge ? LEVEL_MIDDLE : LEVEL_LEAF;

    spin_unlock(&copier->from->lock);

    pte_t *to = pagetable_prepare(copier->to, run->start, &level, ALLOC_SLEEP);
    struct page *spare = to && run->huge ? table_page_alloc(ALLOC_SLEEP) : NULL;

    spin_lock(&copier->from->lock);
    if (!to || (run->huge && !spare))
        return -ENOMEM;
    spin_lock_second(&copier->to->lock); /* nobody else holds two, and nobody forks the child yet */
    if (!run->huge) {
        copy_leaves(copier, run, to);
    } else if (!pte_is_table(pte_read(run->entries))) {
        copy_huge(copier, run, to, spare);
    } else {
        table_page_free(spare);
        run->end = run->start;
    }
    spin_unlock(&copier->to->lock);
    return 0;
}

static int copy_region(struct copier *copier, struct space *child, const struct region *region)
{
    struct region *copy = region_create(region->start, region->end, region->flags & ~REGION_LOCKED,
                                        region->object, region->view.index);
    int error = 0;

    if (!copy)
        return -ENOMEM;
    region_insert(child, copy, NULL);
    if (region->object && !(region->flags & REGION_HAS_COPIES) &&
        region->end - region->start > OBJECT_COPY_MOST)
        return 0;
    copier->revoked = region->flags & REGION_SHARED ? 0 : PTE_WRITABLE;
    spin_lock(&copier->from->lock);
    for_each_run(run, copier->from, region->start, region->end)
        if ((error = copy_run(copier, &run)))
            break;
    spin_unlock(&copier->from->lock);
    return error;
}

/* A copy of `parent`, or NULL. */
struct space *space_fork(struct space *parent)
{
    struct space *child = space_create(parent->family);
    int error = 0;

    if (!child)
        return NULL;

    struct copier copier = {.from = &parent->table, .to = &child->table};

    sleeplock_acquire(&parent->lock);
    child->heap_start = parent->heap_start;
    child->heap_end = parent->heap_end;
    child->signal_return = parent->signal_return;
    for_each_region(region, parent, 0, USER_END)
        if (!(region->flags & REGION_NO_FORK) && (error = copy_region(&copier, child, region)))
            break;

    /* Without it the parent could go on writing to pages that the child now sees. */
    if (copier.rights_reduced)
        tlb_fence(&parent->table.tlb, 0, FENCE_EVERYTHING);
    sleeplock_release(&parent->lock);
    if (error) {
        space_put(child);
        return NULL;
    }
    return child;
}
