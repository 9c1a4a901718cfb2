/*
 * mremap. To move a mapping is to move its PTEs; the frames stay where they are, and stay shared.
 * Where both addresses are aligned to 2 MiB, one middle PTE moves a whole leaf table.
 *
 * The move has two passes. The first does all that can fail, and changes nothing that the program
 * can see. The second cannot fail.
 */
#include "mm/space/extra/mremap.h"

#include "lib/errno.h"
#include "mm/mmu/extra/bulk.h"
#include "mm/pages/extra/family.h"
#include "mm/space/extra/streams.h"

/* Extends the region that ends at `end`, if there is one and room after it. */
int space_grow_in_place(struct space *space, vaddr_t end, size_t more)
{
    struct region *region = region_at(space, end - 1);

    if (region->end != end || !range_is_user(end, more) || !regions_avoid(space, end, end + more) ||
        (end <= USER_MMAP_TOP && end + more > USER_MMAP_TOP))
        return -ENOMEM;
    region_resize(space, region, region->start, end + more);
    regions_merge(space, region, end + more);
    return 0;
}

struct move {
    struct pagetable *table;
    vaddr_t start, end; /* the old range */
    vaddr_t distance;   /* to the new one; it wraps round for a move downwards */
};

/*
 * The next PTEs to move, from `at` on, which all go to one table; an empty run at the end. If it
 * is `huge` it is one middle PTE, of either sort. The table is locked.
 */
static struct pte_run move_find(const struct move *move, vaddr_t at)
{
    for (;;) {
        struct pte_run run = pagetable_find_run(move->table, at, move->end);
        vaddr_t start = ALIGN_DOWN(run.start, HUGE_SIZE), end = start + HUGE_SIZE;
        enum table_level level = LEVEL_MIDDLE;

        if (run.count == 0)
            return run;
        if (IS_ALIGNED(move->distance, HUGE_SIZE) && start >= move->start && end <= move->end) {
            pte_t *middle = pagetable_prepare(move->table, start, &level, ALLOC_ATOMIC);

            return (struct pte_run){middle, 1, start, end, true};
        }
        if (run.huge) {
            huge_split(move->table, run.ptes);
            continue;
        }

        /* Starting with a filled PTE makes no needless table at the other end. */
        for (; run.count > 0 && pte_read(run.ptes) == 0; run.count--) {
            run.ptes++;
            run.start += PAGE_SIZE;
        }
        if (run.count > 0) {
            run.end =
                MIN(run.end, run.start + HUGE_SIZE - (run.start + move->distance) % HUGE_SIZE);
            run.count = (run.end - run.start) / PAGE_SIZE;
        }
        return run;
    }
}

/* Makes the tables that the PTEs will move to. Says whether there are any PTEs, or gives -ENOMEM.
 */
static int move_prepare(const struct move *move)
{
    bool any = false;

    for (vaddr_t at = move->start; at < move->end;) {
        spin_lock(&move->table->lock);

        struct pte_run run = move_find(move, at);
        enum table_level level = run.huge ? LEVEL_MIDDLE : LEVEL_LEAF;

        spin_unlock(&move->table->lock);
        if (run.count > 0) {
            if (!pagetable_prepare(move->table, run.start + move->distance, &level, ALLOC_SLEEP))
                return -ENOMEM;
            any = true;
        }
        at = run.end;
        sched_pause_point();
    }
    return any;
}

/* Moves one run to the PTEs at `to`, and fences. The table is locked. */
static void move_run(struct pagetable *table, const struct pte_run *run, pte_t *to)
{
    long moved = 0;

    for (size_t i = 0; i < run->count; i++) {
        pte_t pte = pte_read(&run->ptes[i]);

        if (pte != 0) {
            pte_change(&run->ptes[i], 0);
            pte_change(&to[i], pte);
            moved++;
        }
    }
    table_count_ptes(run->ptes, -moved);
    table_count_ptes(to, moved);

    /* Without these, the old addresses would reach the frames, and the new ones run stale code. */
    tlb_fence(&table->tlb, run->start, run->huge ? FENCE_EVERYTHING : run->end - run->start);
    tlb_fence_code(&table->tlb);
}

/* The second pass. Reclaim may have emptied PTEs since the first, but nobody has filled any. */
static void move_ptes(const struct move *move)
{
    for (vaddr_t at = move->start; at < move->end;) {
        enum table_level level;

        spin_lock(&move->table->lock);

        struct pte_run run = move_find(move, at);

        if (run.count > 0)
            move_run(move->table, &run,
                     pagetable_walk(move->table, run.start + move->distance, &level));
        spin_unlock(&move->table->lock);
        at = run.end;
        sched_pause_point();
    }
}

/* Moves the PTEs to the region `new`, which is in the space already. Gives 0 or -ENOMEM. */
static int move_contents(struct space *space, const struct region *old, struct region *new,
                         vaddr_t from, size_t size)
{
    struct move move = {&space->table, from, from + size, new->start - from};
    int found = move_prepare(&move);

    if (found <= 0)
        return found;
    if (!old->backing || (old->flags & REGION_HAS_COPIES)) {
        new->anon_view = anon_view_create(space->anon, old->anon_view, from, new->start, size);
        if (!new->anon_view)
            return -ENOMEM;
    }
    if (streams_move)
        streams_move(space, move.start, move.end);
    move_ptes(&move);
    return 0;
}

/*
 * Moves part of one region to a free range, and makes it `new_size`, which is no smaller. With an
 * `old_size` of 0 it only maps the same backing again. With `keep_old` the old range stays mapped,
 * and empty.
 */
int space_move(struct space *space, vaddr_t from, size_t old_size, vaddr_t to, size_t new_size,
               bool keep_old)
{
    struct region *old = region_at(space, from);
    size_t peak = MAX(space->size_peak, space->size);

    if (space->region_count + 3 > MAX_REGIONS)
        return -ENOMEM;

    struct region *new =
        region_create(to, to + new_size, old->flags & ~(REGION_HEAP | REGION_STACK), old->backing,
                      region_index(old, from));

    if (!new)
        return -ENOMEM;

    /* After this split, unmapping the old range needs no memory. */
    int error = regions_split_at(space, from + old_size);

    region_insert(space, new, region_after(space, to));
    if (!error)
        error = move_contents(space, old, new, from, old_size);
    if (error)
        space_unmap(space, to, to + new_size);
    else if (old_size > 0 && !keep_old)
        space_unmap(space, from, from + old_size);
    space->size_peak = peak; /* nobody could see the two ranges at once */
    regions_merge(space, region_after(space, from), from + old_size);
    regions_merge(space, region_after(space, to), to + new_size);
    return error;
}
