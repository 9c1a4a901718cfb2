/*
 * mremap. To move a mapping is to move its entries; the frames stay where they are.
 *
 * The reverse map looks for a private page at one address in every process of its family. So a
 * page that moves takes a new index, and must first stop being shared: this is the one case in
 * which mremap copies.
 *
 * The move has two passes. The first does all that can fail, and changes nothing that the program
 * can see. The second cannot fail.
 */
#include "mm/space/mmap.h"

#include "lib/errno.h"
#include "mm/fault/fault.h"
#include "mm/pages/unmap.h"
#include "mm/pages/userpage.h"

#define MOVE_BATCH 16 /* runs for each hold of the table's lock, and each fence */

/* Extends the region that ends at `end`, if there is one and room after it. */
int space_grow_in_place(struct space *space, vaddr_t end, size_t more)
{
    struct region *region = region_at(space, end - 1);

    if (region->end != end || !range_is_user(end, more) || !regions_avoid(space, end, end + more) ||
        (end <= USER_MMAP_TOP && end + more > USER_MMAP_TOP))
        return -ENOMEM;
    region_resize(region, region->start, end + more);
    regions_merge(space, end + more, end + more);
    return 0;
}

struct move {
    struct pagetable *table;
    struct pte_run run; /* the leaves in hand */
    vaddr_t end;        /* of the old range */
    vaddr_t distance;   /* to the new one; it wraps round for a move downwards */
};

/*
 * Goes on to the next leaves that start with a filled one, and have one table to go to. False at
 * the end. The table is locked.
 */
static bool move_advance(struct move *move)
{
    struct pte_run *run = &move->run;

    while (pagetable_next_run(move->table, run, move->end)) {
        if (run->huge) {
            pagetable_split_huge(move->table, run->entries);
            run->end = run->start;
            continue;
        }

        size_t empty = pte_skip_empty(run->entries, run->entries + run->count) - run->entries;

        if (empty < run->count) {
            vaddr_t start = run->start + empty * PAGE_SIZE, target = start + move->distance;
            size_t size = MIN(run->end - start, HUGE_SIZE - target % HUGE_SIZE);

            *run = (struct pte_run){run->entries + empty, size / PAGE_SIZE, start, start + size,
                                    false};
            return true;
        }
    }
    return false;
}

static bool entry_is_private(pte_t entry)
{
    return (entry & PTE_FRAME) && pte_page(entry)->kind == PAGE_ANON;
}

/* The first entry of the run that maps a private page which others share; or NULL. */
static pte_t *run_find_shared(const struct pte_run *run)
{
    for (pte_t *place = run->entries, *end = place + run->count; place < end; place++) {
        pte_t entry = pte_read(place);

        if (!(entry & PTE_W) && entry_is_private(entry) && page_refs(pte_page(entry)) > 1)
            return place;
    }
    return NULL;
}

/* Makes the tables that the entries will move to, and copies the pages that are shared. */
static int move_prepare(struct space *space, struct move move)
{
    for (;;) {
        enum table_level level = LEVEL_LEAF;

        spin_lock(&move.table->lock);

        bool found = move_advance(&move);
        pte_t *shared = found ? run_find_shared(&move.run) : NULL;

        spin_unlock(&move.table->lock);
        if (!found)
            return 0;
        if (!pagetable_prepare(move.table, move.run.start + move.distance, &level, ALLOC_SLEEP))
            return -ENOMEM;
        if (shared) {
            /* Go on from the same entry, since the copy may lose a race. */
            move.run.end = move.run.start + (shared - move.run.entries) * PAGE_SIZE;
            if (fault_unshare(space, move.run.end, shared) < 0)
                return -ENOMEM;
        }
    }
}

static void run_move(struct pagetable *table, struct pte_run run, vaddr_t target)
{
    enum table_level level;
    pte_t *to = pagetable_walk(table, target, &level);
    long moved = 0;

    for (size_t i = 0; i < run.count; i++) {
        pte_t entry = pte_read(&run.entries[i]);

        if (!entry)
            continue;
        pte_write(&run.entries[i], 0);
        pte_write(&to[i], entry);
        if (entry_is_private(entry))
            store_once(&pte_page(entry)->index, target / PAGE_SIZE + i);
        moved++;
    }
    pagetable_count_entries(run.entries, -moved);
    pagetable_count_entries(to, moved);
}

static void move_entries(struct move move)
{
    for (bool more = true; more;) {
        vaddr_t start = move.run.end;

        spin_lock(&move.table->lock);
        for (int runs = 0; runs < MOVE_BATCH && (more = move_advance(&move)); runs++)
            run_move(move.table, move.run, move.run.start + move.distance);

        /* Without these, the old addresses would reach the frames, and the new run stale code. */
        tlb_fence(&move.table->tlb, start, move.run.end - start);
        tlb_fence_code(&move.table->tlb);
        spin_unlock(&move.table->lock);
    }
}

/*
 * Moves part of one region to a free range, and makes it `new_size`, which is no smaller. With an
 * `old_size` of 0 it only maps the same object again.
 */
int space_move(struct space *space, vaddr_t from, size_t old_size, vaddr_t to, size_t new_size)
{
    struct region *old = region_at(space, from), *new;
    struct move move = {&space->table, {.end = from}, from + old_size, to - from};

    if (space->region_count + 3 > MAX_REGIONS)
        return -ENOMEM;
    new = region_create(to, to + new_size, old->flags & ~(REGION_HEAP | REGION_STACK), old->object,
                        region_index(old, from));
    if (!new)
        return -ENOMEM;

    /* After this split, unmapping the old range needs no memory. */
    int error = regions_split_at(space, from + old_size);

    region_insert(space, new, region_after(space, to));
    if (!error)
        error = move_prepare(space, move);
    if (error) {
        space_unmap(space, to, to + new_size);
    } else if (old_size > 0) {
        move_entries(move);
        space_unmap(space, from, from + old_size);
    }
    regions_merge(space, from, from + old_size);
    regions_merge(space, to, to + new_size);
    return error;
}
