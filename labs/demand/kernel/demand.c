/* The tests of the demand lab that run inside the kernel, before any program depends on it. */
#include "action.h"
#include "arch/mmu.h"
#include "base/print.h"
#include "mm/fault/fault.h"

#define ADDRESS (64 * MiB)

#define EXPECT(condition, ...) ((condition) ? (void)0 : panic(__VA_ARGS__))

static struct space *space;
static pte_t *place;

/* Makes a space with one page, whose PTE is empty even on a kernel that fills what it maps. */
static void begin(void)
{
    const unsigned flags = REGION_READ | REGION_WRITE;
    enum table_level level = LEVEL_LEAF;

    space = space_create(NULL);
    sleeplock_acquire(&space->lock);
    ASSERT(space_map(space, ADDRESS, ADDRESS + PAGE_SIZE, flags, NULL, 0) == 0);
    unmap_range(&space->table, ADDRESS, ADDRESS + PAGE_SIZE);
    place = pagetable_prepare(&space->table, ADDRESS, &level, ALLOC_SLEEP);
    sleeplock_release(&space->lock);
}

static void touch(unsigned access)
{
    int result = fault_handle(space, ADDRESS, access);

    EXPECT(result == 0, "expected the fault to give 0, and it gave %d", result);
    EXPECT(pte_allows(*place, access), "expected a PTE that allows the access, and saw %#lx",
           *place);
}

/* Frames that have never been used hold zeros by luck, so the test uses some first. */
ACTION(new_page_holds_zeros)
{
    struct page *used[64];

    begin();
    for (size_t i = 0; i < ARRAY_LEN(used); i++) {
        used[i] = user_page_alloc(PAGE_ANON, ALLOC_SLEEP);
        page_fill(page_address(used[i]), UINT64_MAX);
    }
    pages_put(used, ARRAY_LEN(used));
    touch(REGION_WRITE);
    EXPECT(page_is_filled(page_address(pte_page(*place)), 0),
           "expected a page of zeros, and the new page shows what its frame held before");
    space_put(space);
}

ACTION(zero_page_is_read_only)
{
    int before = page_refs(zero_page);

    begin();
    touch(REGION_READ);
    EXPECT(pte_page(*place) == zero_page, "expected a read to map the zero page, and it did not");
    EXPECT(!(*place & PTE_W), "expected the zero page to be mapped read-only, and it is writable");
    EXPECT(page_refs(zero_page) == before + 1,
           "expected the zero page to gain 1 reference, and it gained %d",
           page_refs(zero_page) - before);
    touch(REGION_WRITE);
    space_put(space);
}

static void finish_late(struct fault late, int (*handle)(struct fault *), const char *name)
{
    pte_t expected = *late.place;
    long pages = COUNTER_READ(nr_anon_pages), zero_refs = page_refs(zero_page);

    sleeplock_share(&late.space->lock);
    int result = handle(&late);
    sleeplock_release(&late.space->lock);
    EXPECT(*late.place == expected,
           "another thread had already filled the PTE, with %#lx. Expected %s to leave it so, and "
           "it is now %#lx",
           expected, name, *late.place);
    EXPECT(result == 0, "expected %s to give 0 when it came too late, and it gave %d", name,
           result);
    EXPECT(COUNTER_READ(nr_anon_pages) == pages && page_refs(zero_page) == zero_refs,
           "%s came too late, and has kept a page that no PTE maps", name);
}

/*
 * Two threads fault on one page. Real threads would seldom meet like this, so the test plays both
 * parts: it notes what the late one saw, lets the other finish, and then runs the late one's case.
 */
ACTION(late_fault_changes_nothing)
{
    begin();

    struct fault late = {.space = space, .address = ADDRESS, .access = REGION_WRITE};

    late.region = region_at(space, ADDRESS);
    late.place = place;
    touch(REGION_WRITE);
    finish_late(late, fault_anon, "fault_anon");
    late.access = REGION_READ;
    finish_late(late, fault_zero, "fault_zero");
    space_put(space);
}
