/*
 * The tests of the mmap lab that run inside the kernel. They arrange by hand what real programs
 * would seldom meet. One page of shared memory stands for the file.
 */
#include "action.h"
#include "base/print.h"
#include "lib/errno.h"
#include "mm/fault/fault.h"

#define ADDRESS (64 * MiB)

#define EXPECT(condition, ...) ((condition) ? (void)0 : panic(__VA_ARGS__))

static struct space *space;
static struct backing *backing;
static struct page *page;
static pte_t *place;

static void begin(void)
{
    const unsigned flags = REGION_READ | REGION_WRITE | REGION_SHARED;
    enum table_level level = LEVEL_LEAF;

    space = space_create(NULL);
    backing = shmem_create(PAGE_SIZE);
    ASSERT(pagecache_get(backing, 0, &page) >= 0);
    sleeplock_acquire(&space->lock);
    ASSERT(space_map(space, ADDRESS, ADDRESS + PAGE_SIZE, flags, backing, 0) == 0);
    place = pagetable_prepare(&space->table, ADDRESS, &level, ALLOC_SLEEP);
    sleeplock_release(&space->lock);
}

static void end(void)
{
    int expected = *place ? 3 : 2; /* the cache's, the test's, and the PTE's */

    EXPECT(!page_test(page, PAGE_BUSY), "expected the page to be unlocked, and it is still busy");
    EXPECT(page_refs(page) == expected, "expected the page to have %d references, and saw %d",
           expected, page_refs(page));
    space_put(space);
    page_put(page);
    backing->ops->drop(backing);
}

static int reserve_nothing(struct backing *full, uint32_t index)
{
    return -ENOSPC;
}

ACTION(full_disk_refuses_the_store)
{
    begin();

    const struct backing_ops *usual = backing->ops;
    struct backing_ops full = *usual;

    full.reserve = reserve_nothing;
    backing->ops = &full;
    int result = fault_handle(space, ADDRESS, REGION_WRITE);
    backing->ops = usual;
    EXPECT(result == -ENOSPC, "expected -ENOSPC for a store when the disk is full, and saw %d",
           result);
    EXPECT(!(*place & PTE_W) && !page_test(page, PAGE_DIRTY),
           "expected a page that cannot be saved to stay clean and read-only, and it has not");
    end();
}

/* This is how a page looks if truncation takes it just after pagecache_get has returned it. */
ACTION(truncated_page_is_not_mapped)
{
    begin();
    for (unsigned access = REGION_READ; access <= REGION_WRITE; access++) {
        page->backing = NULL;
        fault_handle(space, ADDRESS, access);
        page->backing = backing;
        EXPECT(*place == 0, "expected %s not to map a page that had left its file, and it did",
               access == REGION_READ ? "fault_file" : "fault_dirty");
    }
    end();
}

static void finish_late(struct fault late, int (*handle)(struct fault *), const char *name)
{
    pte_t expected = *place;

    sleeplock_share(&space->lock);
    handle(&late);
    sleeplock_release(&space->lock);
    EXPECT(*place == expected,
           "another thread had already changed the PTE from %#lx to %#lx. Expected %s to leave it "
           "so, and it is now %#lx",
           late.pte, expected, name, *place);
}

/* The test plays two threads: it notes what the late one saw, and lets the other finish first. */
ACTION(late_fault_changes_nothing)
{
    begin();

    struct fault late = {.space = space, .address = ADDRESS, .access = REGION_READ};

    late.region = region_at(space, ADDRESS);
    late.place = place;
    fault_handle(space, ADDRESS, REGION_READ);
    EXPECT(*place && !(*place & PTE_W), "expected a read-only PTE after a read, and saw %#lx",
           *place);
    fault_handle(space, ADDRESS, REGION_WRITE);
    finish_late(late, fault_file, "fault_file");
    late.access = REGION_WRITE;
    finish_late(late, fault_dirty, "fault_dirty");
    end();
}
