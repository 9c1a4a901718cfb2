/*
 * Split and merge: how the buddy system cuts a large block down to one frame, and mends it again.
 *
 * Recorded with: CPUS=1 MEM=32M BOOTARGS='ahead=off pcp=off'
 */
#include "common/demo.h"
#include "user/tool.h"

#define LARGE_ORDER 7
#define MOST_PAGES  4096

static long splits_so_far(void)
{
    static char text[4096];
    static int vmstat = -1;

    if (vmstat < 0)
        vmstat = open("/proc/vmstat", O_RDONLY);
    pread(vmstat, text, sizeof(text) - 1, 0);
    return field_number(text, "buddy_split");
}

/* How many splits the next frame will cost, found by faulting a page in and dropping it again. */
static long splits_needed(char *page)
{
    long before = splits_so_far();

    pages_touch(page, 1);
    madvise(page, PGSIZE, MADV_DONTNEED);
    return splits_so_far() - before;
}

int main(void)
{
    char *pages = pages_map(MOST_PAGES);

    /* Use up the small free blocks, so that the story starts from a large one. */
    captions_prepare();
    for (size_t used = 4; used < MOST_PAGES && splits_needed(pages) < LARGE_ORDER; used++)
        pages_touch(pages + used * PGSIZE, 1);

    caption("[view=buddy] One frame is wanted. The smallest block kept for user pages is halved "
            "again and again; each upper half goes on the free list of its order.");
    pages_touch(pages, 1);
    caption("[view=buddy] Now there is a free block of each smaller order. Three more frames cost "
            "only one more split.");
    pages_touch(pages + PGSIZE, 3);
    caption("[view=buddy] The first and third frames are freed. They cannot merge, since their "
            "buddies are in use: this is external fragmentation.");
    madvise(pages, PGSIZE, MADV_DONTNEED);
    madvise(pages + 2 * PGSIZE, PGSIZE, MADV_DONTNEED);
    caption("[view=buddy] The other two are freed. Each finds its buddy free, and the merges run "
            "all the way back up.");
    madvise(pages + PGSIZE, PGSIZE, MADV_DONTNEED);
    madvise(pages + 3 * PGSIZE, PGSIZE, MADV_DONTNEED);
    caption("[view=buddy] The large block is whole again. A buddy's number differs in just one "
            "bit, so finding it took no search.");
    return 0;
}
