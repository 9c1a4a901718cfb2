/*
 * Thrashing: a working set just too large for memory turns nearly every access into a disk's.
 *
 * Recorded with: CPUS=1 MEM=16M BOOTARGS=ahead=off
 */
#include "common/demo.h"
#include "user/tool.h"

/* Goes round the pages, at a steady pace while they are in memory. */
static void sweep(char *start, size_t count, int rounds)
{
    for (int round = 0; round < rounds; round++) {
        pages_touch(start, count);
        usleep(40000);
    }
}

int main(void)
{
    size_t total = field_number(tool_load("/proc/meminfo"), "MemTotal") / (PGSIZE / 1024);
    size_t small = total / 4, large = total + total / 16;
    char *pages = pages_map(large);

    captions_prepare();
    caption("[view=swap&speed=1000] The program goes round %zu pages, a quarter of memory. Each "
            "faults once, and then the fault rate falls to nothing.",
            small);
    sweep(pages, small, 20);
    caption("[view=swap&speed=1000] Now it goes round %zu, a little more than all of memory. "
            "Reclaim writes the oldest pages to swap.",
            large);
    sweep(pages, large, 1);
    caption("[view=swap&speed=1000] The oldest page is always the very one that is needed next. "
            "Nearly every access is a major fault: this is thrashing.");
    sweep(pages, large, 1);
    caption("[view=swap&speed=1000] The working set shrinks to a quarter of memory again. Its "
            "pages come back once, and stay.");
    sweep(pages, small, 20);
    caption("[view=swap&speed=1000] The rates show the cliff: once the pages did not quite fit, "
            "the same loop waited for the disk at every one.");
    return 0;
}
