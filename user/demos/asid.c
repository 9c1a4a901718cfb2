/*
 * ASID rollover: what happens when there are more address spaces than numbers for them.
 *
 * Recorded with: CPUS=2 MEM=32M BOOTARGS='ahead=off asid_bits=2'
 */
#include "common/demo.h"

#define CHILDREN 4

static int to_child[CHILDREN][2], to_parent[2];
static volatile bool spinning;

/* Makes a child that answers each byte that it is sent. */
static int child_start(int number)
{
    char byte;

    if (pipe(to_child[number]) < 0)
        err(1, "pipe");

    int child = fork_or_exit();

    while (child == 0 && read(to_child[number][0], &byte, 1) == 1)
        write(to_parent[1], &byte, 1);
    return child;
}

/* Has each of the first few children run, so many times round. */
static void children_visit(int count, int rounds)
{
    char byte = 0;

    for (int turn = 0; turn < count * rounds; turn++) {
        write(to_child[turn % count][1], &byte, 1);
        read(to_parent[0], &byte, 1);
    }
}

static void *spin(void *unused)
{
    for (spinning = true; spinning;)
        continue;
    return NULL;
}

static void shoot_down(void)
{
    char *pages = pages_map(2);
    struct thread *thread = thread_create(spin, NULL);

    if (!thread)
        err(1, "thread_create");
    pages_touch(pages, 2);
    while (!spinning)
        continue;
    caption("[view=tlb] A second thread runs on the other hart. To unmap a page, this hart must "
            "make that one fence too, and wait: a shootdown.");
    munmap(pages, PGSIZE);
    munmap(pages + PGSIZE, PGSIZE);
    caption("[view=tlb] Only harts that are running the space are interrupted. Any other fences "
            "when it next switches to it.");
    spinning = false;
    thread_join(thread);
}

int main(void)
{
    int children[CHILDREN];

    captions_prepare();
    if (pipe(to_parent) < 0)
        err(1, "pipe");
    for (int i = 0; i < CHILDREN; i++)
        children[i] = child_start(i);
    children_visit(CHILDREN, 1);
    children_visit(1, 8);

    caption("[view=tlb] This machine has only three ASIDs. Two processes take turns; each keeps "
            "its number, so a switch needs no fence.");
    children_visit(1, 3);
    caption("[view=tlb] Now five take turns. When the numbers run out a new generation begins: "
            "every ASID is stale, and each hart empties its TLB once.");
    children_visit(CHILDREN, 1);
    caption("[view=tlb] With more spaces than ASIDs the rollovers never stop. Real hardware has up "
            "to 65,535, so they are rare.");
    children_visit(CHILDREN, 1);
    shoot_down();
    for (int i = 0; i < CHILDREN; i++) {
        kill(children[i]);
        wait(NULL);
    }
    return 0;
}
