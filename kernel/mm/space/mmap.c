/*
 * mmap, munmap and brk. Mapping only makes a region: no frame and no table is allocated until a
 * fault asks for one. Unmapping cuts the range out of whatever regions it meets:
 *
 *     before   |  A  |  B  |  C  |          |       D       |
 *     range       [----------]                  [------]
 *     after    |A |          |C |           | D |      | D' |      only this case needs memory
 *
 * Everything that can fail is done before anything is changed.
 */
#include "mm/space/mmap.h"

#include "lib/errno.h"
#include "mm/fault/fault.h"
#include "mm/pages/unmap.h"

/* Where a mapping of this size should go: at the hint if that is free. 0 if there is no room. */
vaddr_t space_choose_address(const struct space *space, vaddr_t hint, size_t size)
{
    hint = ALIGN_DOWN(hint, PAGE_SIZE);
    if (hint >= USER_START && hint < USER_MMAP_TOP && size <= USER_MMAP_TOP - hint &&
        regions_avoid(space, hint, hint + size))
        return hint;

    /* Whole huge pages are of no use unless they are aligned. */
    vaddr_t aligned = IS_ALIGNED(size, HUGE_SIZE) ? regions_find_gap(space, size, HUGE_SIZE) : 0;

    return aligned ? aligned : regions_find_gap(space, size, PAGE_SIZE);
}

static bool range_is_inside(const struct region *region, vaddr_t start, vaddr_t end)
{
    return region && region->start < start && end < region->end;
}

int space_unmap(struct space *space, vaddr_t start, vaddr_t end)
{
    struct region *region = region_after(space, start);

    if (!region || region->start >= end)
        return 0;
    if (range_is_inside(region, start, end) && regions_split_at(space, end) < 0)
        return -ENOMEM;

    /* The entries go first: while they exist, the reverse map needs the regions to find them. */
    unmap_and_prune(&space->table, start, end);
    fault_forget_streams(space, start, end);
    while (region && region->start < end) {
        struct region *next = region->end < end ? region_next(region) : NULL;

        if (region->start < start)
            region_resize(region, region->start, start);
        else if (region->end > end)
            region_resize(region, end, region->end);
        else
            region_remove(space, region);
        region = next;
    }
    return 0;
}

/* Makes a region, in place of anything that is there. It takes its own hold on `object`. */
int space_map(struct space *space, vaddr_t start, vaddr_t end, unsigned flags,
              struct object *object, uint64_t index)
{
    struct region *old = region_after(space, start);
    bool overlaps = old && old->start < end;
    bool replaces_one = overlaps && old->start >= start && old->end <= end;

    if (space->region_count + !replaces_one + range_is_inside(old, start, end) > MAX_REGIONS)
        return -ENOMEM;

    struct region *region = region_create(start, end, flags, object, index);

    if (!region)
        return -ENOMEM;
    if (overlaps && space_unmap(space, start, end) < 0) {
        region_destroy(region);
        return -ENOMEM;
    }

    struct region *above = overlaps ? region_after(space, end) : old;

    region_insert(space, region, above);
    region_merge_with_neighbours(space, region, above);
    return 0;
}

static int heap_grow(struct space *space, vaddr_t top, vaddr_t new_top)
{
    const unsigned flags = REGION_READ | REGION_WRITE | REGION_HEAP;
    struct region *heap = region_at(space, top - 1);

    if (!regions_avoid(space, top, new_top + PAGE_SIZE)) /* a page apart, to catch overruns */
        return -ENOMEM;
    if (!heap || heap->flags != flags)
        return space_map(space, top, new_top, flags, NULL, 0);
    region_resize(heap, heap->start, new_top);
    return 0;
}

/* Moves the end of the heap to any byte. */
int space_set_break(struct space *space, vaddr_t wanted)
{
    if (wanted < space->heap_start || wanted > USER_MMAP_TOP)
        return -ENOMEM;

    vaddr_t top = ALIGN_UP(space->heap_end, PAGE_SIZE), new_top = ALIGN_UP(wanted, PAGE_SIZE);
    int error = 0;

    if (new_top > top)
        error = heap_grow(space, top, new_top);
    else if (new_top < top)
        error = space_unmap(space, new_top, top);
    if (!error)
        space->heap_end = wanted;
    return error;
}
