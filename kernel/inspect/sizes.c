/* Adding up the regions of an address space. */
#include "inspect/sizes.h"

void sizes_add(struct space_sizes *sizes, unsigned region_flags, size_t pages)
{
    sizes->all += pages;
    if (region_flags & REGION_LOCKED)
        sizes->locked += pages;
    if (region_flags & REGION_GROWS_DOWN)
        sizes->stack += pages;
    else if ((region_flags & (REGION_WRITE | REGION_SHARED)) == REGION_WRITE)
        sizes->data += pages;
    else if ((region_flags & (REGION_WRITE | REGION_EXEC)) == REGION_EXEC)
        sizes->code += pages;
}

struct space_sizes sizes_within(const struct space *space, vaddr_t start, vaddr_t end)
{
    struct space_sizes sizes = {0};

    for_each_region(region, space, start, end) {
        size_t bytes = MIN(region->end, end) - MAX(region->start, start);

        sizes_add(&sizes, region->flags, bytes / PAGE_SIZE);
    }
    return sizes;
}
