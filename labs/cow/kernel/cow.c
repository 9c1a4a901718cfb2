/*
 * The tests of the cow lab that run inside the kernel. They share a frame by hand, and say
 * what is wrong even when the shell would crash.
 */
#include "action.h"
#include "arch/mmu.h"
#include "base/print.h"
#include "mm/fault/fault.h"

#define ADDRESS  (64 * MiB)
#define CONTENTS 0x0123456789abcdefUL

#define EXPECT(condition, ...) ((condition) ? (void)0 : panic(__VA_ARGS__))

static struct space *space;
static pte_t *place;
static struct page *original;

/* Makes a space with one page, and runs in it. The test stands for the frame's other owner. */
static void begin(void)
{
    const unsigned flags = REGION_READ | REGION_WRITE;
    enum table_level level = LEVEL_LEAF;

    space = space_create(NULL);
    sleeplock_acquire(&space->lock);
    ASSERT(space_map(space, ADDRESS, ADDRESS + PAGE_SIZE, flags, NULL, 0) == 0);
    place = pagetable_prepare(&space->table, ADDRESS, &level, ALLOC_SLEEP);
    original = user_page_alloc(PAGE_ANON, ALLOC_SLEEP);
    page_get(original);
    page_fill(page_address(original), CONTENTS);
    spin_lock(&space->table.lock);
    pte_fill(place, pte_for_page(original, region_pte_flags(region_at(space, ADDRESS)) | PTE_A));
    spin_unlock(&space->table.lock);
    sleeplock_release(&space->lock);
    space_activate(space);
}

static void end(void)
{
    space_activate(NULL);
    space_put(space);
    page_put(original);
}

static void store(void)
{
    int result = fault_handle(space, ADDRESS, REGION_WRITE);

    EXPECT(result == 0, "expected the fault to give 0, and it gave %d", result);
    EXPECT(pte_allows(*place, REGION_WRITE), "expected a writable PTE, and saw %#lx", *place);
    EXPECT(pte_page(*place) != original, "expected a new frame, and the PTE has the shared one");
}

ACTION(store_gets_a_copy)
{
    begin();
    store();

    struct page *copy = pte_page(*place);

    EXPECT(page_is_filled(page_address(copy), CONTENTS),
           "expected the new frame to hold all that the old one does, and it does not");
    EXPECT(page_refs(original) == 1, "expected 1 reference left to the old frame, and saw %d",
           page_refs(original));
    EXPECT(page_refs(copy) == 1, "expected 1 reference to the copy, and saw %d", page_refs(copy));
    end();
}

static long fences(void)
{
    return COUNTER_READ(tlb_fence_range) + COUNTER_READ(tlb_fence_asid) +
           COUNTER_READ(tlb_fence_all);
}

ACTION(copy_fences_the_old_frame)
{
    begin();

    long before = fences();

    store();
    EXPECT(fences() > before, "expected a fence when the PTE changed frames, and saw none");
    end();
}

ACTION(fork_protects_both_sides)
{
    begin();
    store();

    struct page *page = pte_page(*place);
    struct space *child = space_fork(space);
    pte_t childs = pagetable_peek(&child->table, ADDRESS);

    EXPECT(pte_allows(childs, REGION_READ) && pte_page(childs) == page,
           "expected the child to map its parent's frame, %#lx, and its PTE is %#lx",
           page_to_pfn(page), childs);
    EXPECT(page_refs(page) == 2, "expected 2 references to the shared frame, and saw %d",
           page_refs(page));
    EXPECT(!(childs & PTE_W), "expected the child's PTE to be read-only, and saw %#lx", childs);
    EXPECT(!(*place & PTE_W), "expected the parent's PTE to be read-only, and saw %#lx", *place);
    space_put(child);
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
    late.pte = *place;
    store();
    finish_late(late, fault_copy, "fault_copy");
    finish_late(late, fault_reuse, "fault_reuse");
    end();
}
