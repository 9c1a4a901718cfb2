/* Adding up the regions of an address space. */
#include "inspect/sizes.h"

struct space_sizes space_sizes(struct space *space)
{
    struct space_sizes sizes = {0};

    sleeplock_share(&space->lock);
    for_each_region(region, space, 0, USER_END) {
        size_t pages = (region->end - region->start) / PAGE_SIZE;

        if (region->flags & REGION_STACK)
            sizes.stack += pages;
        else if ((region->flags & (REGION_WRITE | REGION_SHARED)) == REGION_WRITE)
            sizes.data += pages;
        else if ((region->flags & (REGION_WRITE | REGION_EXEC)) == REGION_EXEC)
            sizes.code += pages;
    }
    sleeplock_release(&space->lock);
    return sizes;
}
