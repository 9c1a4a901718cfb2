/*
 * Slabs: small objects of one size, cut from whole frames.
 *
 * Recorded with: CPUS=1 MEM=32M BOOTARGS=ahead=off
 */
#include "common/demo.h"

#define REGIONS 150

/* Neighbours differ in their permissions, so each needs a struct region of its own. */
static void regions_make(char *start, int first, int end)
{
    for (size_t i = first; i < (size_t)end; i++)
        if (mmap(start + i * PGSIZE, PGSIZE, i % 2 ? PROT_READ : PROT_EXEC,
                 MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) == MAP_FAILED)
            err(1, "mmap");
}

int main(void)
{
    char *start = pages_map(REGIONS);

    captions_prepare();
    munmap(start, REGIONS * PGSIZE);

    caption("[view=slabs&cache=region&speed=3] Each mmap needs a struct region. They come from a "
            "cache, by way of the hart's magazine, which is filled a few at a time.");
    regions_make(start, 0, 12);
    caption("[view=slabs&cache=region&speed=15] Many more are made. Whenever every slab is full, "
            "the cache takes another frame and cuts it up.");
    regions_make(start, 12, REGIONS);
    caption("[view=slabs&cache=region&speed=15] Every second region is unmapped. Half the objects "
            "are free, but no slab is empty, so no frame can be given back.");
    for (size_t i = 0; i < REGIONS; i += 2)
        munmap(start + i * PGSIZE, PGSIZE);
    caption("[view=slabs&cache=region&speed=15] The rest go. Slabs become empty; the cache keeps "
            "two, and frees the others.");
    munmap(start, REGIONS * PGSIZE);
    caption("[view=slabs&cache=region&speed=3] The next mmap will find an object ready in the "
            "magazine, with no search and no shared lock.");
    return 0;
}
