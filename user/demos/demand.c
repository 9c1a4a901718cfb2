/*
 * Demand paging: memory costs nothing until it is touched.
 *
 * Recorded with: CPUS=1 MEM=32M BOOTARGS=ahead=off
 */
#include "common/demo.h"

#define PAGES 8

int main(void)
{
    /* Far from everything else, so that it needs a middle table and a leaf table of its own. */
    char *start = (char *)0x80604000;

    captions_prepare();
    /* A rehearsal: the first call of mmap may fault on the library's own code. */
    munmap(pages_map(1), PGSIZE);
    caption("[view=spaces&alone&address=%p] mmap only adds a region: a promise of eight pages. It "
            "takes no frame for them, and writes no PTE.",
            start);
    if (mmap(start, PAGES * PGSIZE, PROT_READ | PROT_WRITE,
             MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0) != start)
        err(1, "mmap");

    caption("[view=table&address=%p] The first store finds an empty PTE in the root, and faults. "
            "The kernel adds two tables and a frame of zeros.",
            start);
    pages_touch(start, 1);
    caption("[view=table&address=%p] The next page shares those tables, so its fault needs only "
            "one frame.",
            start + PGSIZE);
    pages_touch(start + PGSIZE, 1);
    caption("[view=spaces&alone&address=%p] Four more pages are only read. They all map one frame "
            "of zeros, read-only.",
            start + 2 * PGSIZE);
    for (size_t page = 2; page < 6; page++)
        (void)((volatile char *)start)[page * PGSIZE];
    caption("[view=spaces&alone&address=%p] A store to one of those faults again, and only now "
            "does the page get a frame of its own.",
            start + 3 * PGSIZE);
    pages_touch(start + 3 * PGSIZE, 1);
    caption("[view=spaces&alone&address=%p] Eight pages were promised, and three frames were "
            "spent. The last two pages never cost anything.",
            start + 3 * PGSIZE);
    return 0;
}
