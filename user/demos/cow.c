/*
 * Copy-on-write: fork shares every frame, and copies one only when somebody writes to it.
 *
 * Recorded with: CPUS=1 MEM=32M BOOTARGS=ahead=off
 */
#include "common/demo.h"

#define PAGES 4

int main(void)
{
    char *pages = pages_map(PAGES), byte = 0;
    int to_parent[2];

    captions_prepare();
    pages_touch(pages, PAGES);
    if (pipe(to_parent) < 0)
        err(1, "pipe");

    caption("[view=spaces&alone&address=%p&speed=15] The parent has written to four pages. Now it "
            "forks: the PTEs are copied, and both sides lose the permission to write.",
            pages);
    int child = fork_or_exit();

    if (child == 0) {
        parent_settle();
        caption("[view=spaces&alone&address=%p&speed=3] Both map the same four frames, read-only. "
                "The child stores to the first page: it faults, and gets a copy.",
                pages);
        pages_touch(pages, 1);
        caption("[view=spaces&alone&address=%p&speed=3] The same address now means two frames. The "
                "parent's PTE is still read-only, although it has its frame to itself.",
                pages);
        write(to_parent[1], &byte, 1);
        sleep(100);
        return 0;
    }
    read(to_parent[0], &byte, 1);
    caption("[view=spaces&alone&address=%p&speed=3] So the parent's store faults too. But nobody "
            "else has the frame, and the PTE just becomes writable.",
            pages);
    pages_touch(pages, 1);
    caption("[view=spaces&alone&address=%p&speed=3] One page of the four was copied. The other "
            "three are still shared, and if nobody writes to them they never will be.",
            pages + PGSIZE);
    kill(child);
    wait(NULL);
    return 0;
}
