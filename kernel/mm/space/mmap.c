/*
 * mmap, munmap and brk. Mapping only makes a region: no frame and no table is allocated until a
 * fault asks for one. That is demand paging. Unmapping cuts the range out of whatever it meets:
 *
 *     before   |  A  |  B  |  C  |          |       D       |
 *     range       [----------]                  [------]
 *     after    |A |          |C |           | D |      | D' |      only this case needs memory
 *
 * Everything that can fail is done before anything is changed.
 */
#include "lib/errno.h"
#include "mm/space/space.h"

/* Where a mapping of this size should go: at the hint if that is free. 0 if there is no room. */
vaddr_t space_choose_address(const struct space *space, vaddr_t hint, size_t size)
{
    hint = ALIGN_DOWN(hint, PAGE_SIZE);
    if (hint >= USER_START && hint < USER_MMAP_TOP && size <= USER_MMAP_TOP - hint &&
        regions_avoid(space, hint, hint + size))
        return hint;

    /* A multiple of 2 MiB needs fewer leaf tables if it is aligned, and may get huge pages. */
    vaddr_t aligned = IS_ALIGNED(size, HUGE_SIZE) ? regions_find_gap(space, size, HUGE_SIZE) : 0;
    return aligned ? aligned : regions_find_gap(space, size, PAGE_SIZE);
}

/* Removes whatever lies in the range. Gives 0, or -ENOMEM if a region cannot be cut in two. */
int space_unmap(struct space *space, vaddr_t start, vaddr_t end)
{
    struct region *region = region_after(space, start);

    if (!region || region->start >= end)
        return 0;
    if (region->start < start && end < region->end && regions_split_at(space, end) < 0)
        return -ENOMEM;

    space->size_peak = MAX(space->size_peak, space->size);
    streams_forget(space, start, end);

    /* The PTEs go first: while they exist, the reverse map needs the regions to find them. */
    unmap_range_and_tables(&space->table, start, end);
    while (region && region->start < end) {
        struct region *next = region->end < end ? region_next(region) : NULL;
        if (region->start < start)
            region_resize(space, region, region->start, start);
        else if (region->end > end)
            region_resize(space, region, end, region->end);
        else
            region_remove(space, region);
        region = next;
        if (next)
            sched_pause_point();
    }
    return 0;
}

/* Makes a region, in place of anything that is there. It takes its own hold on `backing`. */
int space_map(struct space *space, vaddr_t start, vaddr_t end, unsigned flags,
              struct backing *backing, uint64_t index)
{
    struct region *above = region_after(space, start);
    bool overlaps = above && above->start < end;
    int more_regions = 1;

    if (overlaps && above->start >= start && above->end <= end)
        more_regions = 0; /* it replaces one */
    if (overlaps && above->start < start && above->end > end)
        more_regions = 2; /* it cuts one in two */
    if (space->region_count + more_regions > MAX_REGIONS)
        return -ENOMEM;

    struct region *region = region_create(start, end, flags, backing, index);
    if (!region)
        return -ENOMEM;
    if (overlaps && space_unmap(space, start, end) < 0) {
        region_destroy(region);
        return -ENOMEM;
    }
    region_insert(space, region, overlaps ? region_after(space, end) : above);
    regions_merge(space, region, end);
    return 0;
}

/* Moves the end of the heap to any byte. Gives 0 or -ENOMEM. */
int space_set_break(struct space *space, vaddr_t wanted)
{
    const unsigned flags = REGION_READ | REGION_WRITE | REGION_HEAP | space->new_region_flags;
    vaddr_t top = ALIGN_UP(space->heap_end, PAGE_SIZE), new_top = ALIGN_UP(wanted, PAGE_SIZE);
    struct region *heap = region_at(space, top - 1);
    int error = 0;

    if (wanted < space->heap_start || wanted > USER_MMAP_TOP)
        return -ENOMEM;
    if (new_top < top)
        error = space_unmap(space, new_top, top);
    else if (new_top > top && !regions_avoid(space, top, new_top + PAGE_SIZE))
        error = -ENOMEM; /* it stays a page apart from the next region, to catch overruns */
    else if (new_top > top && heap && heap->flags == flags)
        region_resize(space, heap, heap->start, new_top);
    else if (new_top > top)
        error = space_map(space, top, new_top, flags, NULL, 0);
    if (!error)
        space->heap_end = wanted;
    return error;
}
