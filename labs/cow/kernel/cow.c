/*
 * The tests of the cow lab that run inside the kernel. They share a frame by hand, and say
 * what is wrong even when the shell would crash.
 */
#include "action.h"
#include "arch/mmu.h"
#include "base/print.h"
#include "mm/fault/fault.h"
#include "sched/task.h"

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

/*
 * A second thread, which stores to the page while the first is paused in the middle of its fault.
 * It is a real task, so a solution may also make it wait, by any means.
 */
#define RIVALS_WORD 0x5a5a5a5aUL
#define PATIENCE    20 /* turns that the paused thread gives the rival */

static struct spinlock rival_lock = SPINLOCK_INIT(RANK_PROCESS);
static struct waitq rival_queue = WAITQ_INIT(rival_queue);
static bool rival_is_busy;

static struct task *watched; /* the first thread, until it has paused */
static int spinlocks_held;   /* by that thread */
static int lockings_left;    /* it pauses before it locks the table for the last of these times */
static pte_t pte_at_pause;

/* Faults until a store would succeed, as the hardware would, and gives the page's words. */
static uint64_t *writable_words(void)
{
    while (!pte_allows(pte_read(place), REGION_WRITE)) {
        int result = fault_handle(space, ADDRESS, REGION_WRITE);

        EXPECT(result == 0, "expected the fault to give 0, and it gave %d", result);
        if (!pte_allows(pte_read(place), REGION_WRITE))
            sched_yield();
    }
    return page_address(pte_page(pte_read(place)));
}

static void rival(void)
{
    for (;;) {
        spin_lock(&rival_lock);
        while (!rival_is_busy)
            waitq_sleep(&rival_queue, &rival_lock, "a paused fault");
        spin_unlock(&rival_lock);
        writable_words()[0] = RIVALS_WORD;
        store_once(&rival_is_busy, false);
    }
}

static void pause_for_rival(void)
{
    watched = NULL;
    pte_at_pause = pte_read(place);
    spin_lock(&rival_lock);
    rival_is_busy = true;
    waitq_wake_all(&rival_queue);
    spin_unlock(&rival_lock);
    for (int turn = 0; turn < PATIENCE && load_once(&rival_is_busy); turn++)
        sched_yield();
    space_activate(space);
}

/* lab.mk has the linker send the kernel's calls of these two functions here. */
__typeof__(lockorder_acquire) __real_lockorder_acquire, __wrap_lockorder_acquire;
__typeof__(lockorder_release) __real_lockorder_release, __wrap_lockorder_release;

static bool is_watched_spinlock(enum lock_rank rank)
{
    return rank >= RANK_CONSOLE && watched == current_task();
}

void __wrap_lockorder_acquire(const void *lock, enum lock_rank rank, bool second, const void *site)
{
    if (watched && is_watched_spinlock(rank)) {
        if (lock == &space->table.lock && spinlocks_held == 0 && --lockings_left == 0)
            pause_for_rival();
        else
            spinlocks_held++;
    }
    __real_lockorder_acquire(lock, rank, second, site);
}

void __wrap_lockorder_release(const void *lock, enum lock_rank rank)
{
    if (watched && is_watched_spinlock(rank))
        spinlocks_held--;
    __real_lockorder_release(lock, rank);
}

/* Gives false if the fault locked the table fewer times than `locking`, and so never paused. */
static bool race_before_locking(int locking)
{
    begin();
    lockings_left = locking;
    spinlocks_held = 0;
    watched = current_task();
    writable_words();
    watched = NULL;
    while (load_once(&rival_is_busy))
        sched_yield();

    const uint64_t *words = writable_words();
    bool paused = lockings_left == 0;

    EXPECT(words[1] == CONTENTS,
           "the table was unlocked while the PTE was %#lx, and another thread faulted. Expected "
           "the page to keep its contents, and it has %#lx in place of %#lx",
           pte_at_pause, words[1], CONTENTS);
    EXPECT(!paused || words[0] == RIVALS_WORD,
           "the table was unlocked, and another thread made its own copy and stored to it. "
           "Expected that store to last, and it is lost");
    EXPECT(page_refs(original) == 1,
           "after two threads' faults, expected 1 reference left to the old frame, and saw %d",
           page_refs(original));
    end();
    return paused;
}

/* Another thread can get in wherever the table is unlocked, so this tries each such place. */
ACTION(other_thread_may_come_at_any_time)
{
    task_start_kernel_thread("rival", rival);
    for (int locking = 1; race_before_locking(locking); locking++)
        continue;
}
