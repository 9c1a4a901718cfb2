/*
 * This file plays the upper layers of mm: it edits entries and calls tlb.c as tlb.h says that a
 * caller must. Beside each table it records what a few watched pages ought to be. While an edit
 * is under way a hart may see the page as it was or as it will be, and afterwards only the latter.
 *
 * At every pause, every hart walks every watched address and keeps what it finds. A hart that is
 * running user code may use any of it, so all of it must be allowed.
 */
#include "workload.h"

#include "base/print.h"
#include "mm/frames/alloc.h"
#include "mm/frames/zone.h"
#include "mm/mmu/extra/hugetable.h"
#include "mm/mmu/extra/vmalloc.h"
#include "mm/mmu/pagetable.h"
#include "standin.h"
#include "tlbmodel.h"
#include "turns.h"

#define SPACES_MOST 12
#define AREAS       2
#define RIGHTS      (PTE_R | PTE_W | PTE_X)
#define USER_PAGE   (PTE_FRAME | PTE_V | PTE_U | PTE_A | PTE_R)

/* Two pages that share a leaf table, one that shares their middle table, and one on its own. */
static const vaddr_t watched[] = {HUGE_SIZE, HUGE_SIZE + PAGE_SIZE, 2 * HUGE_SIZE, GiB};

#define WATCHED ARRAY_LEN(watched)

static struct space {
    struct pagetable table;
    bool busy;  /* somebody is editing it */
    bool dying; /* nobody may switch to it */
    int users;
    pte_t was[WATCHED], will_be[WATCHED];
} spaces[SPACES_MOST];

static struct hart {
    struct space *space; /* NULL when idle */
    bool in_user_mode;
} harts[MAX_CPUS];

static struct area {
    bool busy;
    vaddr_t address; /* of its one page, while it may be used; or 0 */
} areas[AREAS];

static struct dice dice;
static size_t space_count, operations;

static bool entry_allows(pte_t entry, const struct outcome *leaf)
{
    return entry && pte_pfn(entry) == leaf->pfn && !(leaf->flags & RIGHTS & ~entry);
}

static void check_user_page(int cpu, size_t page, const struct outcomes *outcomes)
{
    const struct space *space = harts[cpu].space;

    for (const struct outcome *leaf = outcomes->leaves; leaf < outcomes->leaves + outcomes->count;
         leaf++) {
        if (leaf->freed ||
            !(entry_allows(space->was[page], leaf) || entry_allows(space->will_be[page], leaf)))
            panic("CPU %d uses a stale entry: address %#lx leads to frame %#lx, flags %#lx. "
                  "It runs table %d, whose PTE there has frame %#lx, flags %#lx",
                  cpu, watched[page], leaf->pfn, leaf->flags, (int)(space - spaces),
                  pte_pfn(space->will_be[page]), space->will_be[page] & PTE_FLAGS);
        if ((leaf->flags & PTE_X) && tlb_model_code_is_stale(cpu, leaf->pfn))
            panic("CPU %d runs stale code: address %#lx, frame %#lx", cpu, watched[page],
                  leaf->pfn);
    }
}

static void check_kernel_page(int cpu, vaddr_t address)
{
    struct outcomes outcomes;

    tlb_model_explore(cpu, address, &outcomes);
    for (size_t i = 0; i < outcomes.count; i++)
        if (outcomes.leaves[i].freed)
            panic("CPU %d keeps a stale entry of the kernel's: address %#lx", cpu, address);
    for (size_t i = 0; i < AREAS; i++)
        if (areas[i].address == address && outcomes.may_fault)
            panic("CPU %d faults on a stale entry of the kernel's: address %#lx", cpu, address);
}

static void speculate_and_check(void)
{
    struct outcomes outcomes;

    for_each_cpu(cpu) {
        for (size_t page = 0; page < WATCHED; page++) {
            tlb_model_explore(cpu, watched[page], &outcomes);
            if (harts[cpu].in_user_mode)
                check_user_page(cpu, page, &outcomes);
        }
        for (size_t i = 0; i < AREAS; i++)
            check_kernel_page(cpu, VMALLOC_END - (2 * i + 1) * PAGE_SIZE);
    }
}

static void frames_release(struct page *const pages[], size_t count)
{
    for (size_t i = 0; i < count; i++)
        free_pages(pages[i], 0);
}

/* Frames that can be freed one by one. */
static struct page *frames_take(unsigned order)
{
    struct page *pages = alloc_pages(order, ALLOC_ATOMIC | ALLOC_MOVABLE);

    for (size_t i = 0; pages && i < BIT(order); i++) {
        pages[i].kind = PAGE_KERNEL;
        pages[i].count = 1;
    }
    return pages;
}

static void record_range(struct space *space, vaddr_t start, vaddr_t end, pte_t first)
{
    for (size_t page = 0; page < WATCHED; page++)
        if (start <= watched[page] && watched[page] < end)
            space->will_be[page] =
                first ? first + pte_make((watched[page] - start) / PAGE_SIZE, 0) : 0;
}

static void unmap(struct space *space, vaddr_t start, vaddr_t end, bool prune)
{
    struct tlb_batch batch;

    record_range(space, start, end, 0);
    tlb_batch_init(&batch, &space->table.tlb, frames_release);
    spin_lock(&space->table.lock);
    for_each_run(run, &space->table, start, end) {
        for (pte_t *place = run.ptes; place < run.ptes + run.count; place++) {
            pte_t entry = pte_read(place);

            if (run.huge) {
                huge_clear(&space->table, place);
            } else if (entry) {
                pte_clear(place);
            }
            for (size_t i = 0; entry && i < (run.huge ? HUGE_PAGES : 1); i++)
                tlb_batch_add(&batch, run.start + (place - run.ptes + i) * PAGE_SIZE,
                              pte_page(entry) + i);
        }
    }
    if (prune) {
        turns_pause();
        pagetable_prune(&space->table, start, end, &batch);
    }
    tlb_batch_finish(&batch);
    spin_unlock(&space->table.lock);
}

/* Points a page at a new frame of data or of code, as a first touch or a copy-on-write does. */
static void map_small(struct space *space, size_t page)
{
    enum table_level level = LEVEL_LEAF;
    pte_t *place = pagetable_prepare(&space->table, watched[page], &level, ALLOC_SLEEP);
    bool code = dice_one_in(&dice, 4);

    if (level != LEVEL_LEAF)
        return;

    struct page *frame = frames_take(0);

    if (code) {
        tlb_model_write_code(page_to_pfn(frame));
        tlb_fence_code(&space->table.tlb);
    }
    spin_lock(&space->table.lock);

    pte_t old = pte_read(place);

    space->will_be[page] = pte_for_page(frame, USER_PAGE | (code ? PTE_X : PTE_WRITABLE));
    if (old)
        pte_clear(place);
    pte_fill(place, space->will_be[page]);
    if (old) {
        tlb_fence(&space->table.tlb, watched[page], PAGE_SIZE);
        free_pages(pte_page(old), 0);
    }
    spin_unlock(&space->table.lock);
}

static void map_huge(struct space *space, vaddr_t start)
{
    enum table_level level = LEVEL_MIDDLE;
    pte_t *place = pagetable_prepare(&space->table, start, &level, ALLOC_SLEEP);
    struct page *frames = pte_read(place) ? NULL : frames_take(HUGE_ORDER);

    if (!frames)
        return;

    struct page *spare = table_page_alloc(ALLOC_SLEEP);
    pte_t entry = pte_for_page(frames, USER_PAGE | PTE_WRITABLE);

    record_range(space, start, start + HUGE_SIZE, entry);
    spin_lock(&space->table.lock);
    huge_fill(&space->table, place, entry, spare);
    spin_unlock(&space->table.lock);
}

/* Takes the right to write away from a page of data, or gives it back, which needs no fence. */
static void toggle_writing(struct space *space, size_t page)
{
    if (!space->was[page] || (space->was[page] & PTE_X))
        return;
    space->will_be[page] ^= PTE_WRITABLE;
    spin_lock(&space->table.lock);
    for_each_run(run, &space->table, watched[page], watched[page] + PAGE_SIZE)
        pte_change(run.ptes, space->will_be[page]);
    if (space->was[page] & PTE_W)
        tlb_fence(&space->table.tlb, watched[page], PAGE_SIZE);
    spin_unlock(&space->table.lock);
}

/* A fault on a good entry: after tlb_fence_here the access must work, or it would fault for ever.
 */
static void retry_access(struct space *space, size_t page)
{
    struct outcomes outcomes;

    if (space != harts[cpu_id()].space || !space->was[page])
        return;
    tlb_fence_here();
    tlb_model_explore(cpu_id(), watched[page], &outcomes);
    if (outcomes.may_fault || outcomes.count != 1 ||
        !entry_allows(space->was[page], outcomes.leaves) ||
        outcomes.leaves[0].flags != (space->was[page] & PTE_FLAGS))
        panic("CPU %d faults again on a stale entry: address %#lx", cpu_id(), watched[page]);
}

static void switch_to(struct space *next)
{
    struct hart *hart = &harts[cpu_id()];

    /* The count falls before the switch, as it does when the last task of a process exits. */
    if (hart->space)
        hart->space->users--;
    if (next)
        next->users++;
    hart->in_user_mode = false;
    hart->space = next;
    turns_pause();
    tlb_switch(next ? &next->table.tlb : NULL);
    hart->in_user_mode = next != NULL;
}

static void space_destroy(struct space *space)
{
    space->dying = true;
    tlb_context_retire(&space->table.tlb);
    unmap(space, 0, USER_END, true);
    pagetable_destroy(&space->table);
}

static void space_create(struct space *space)
{
    *space = (struct space){.busy = space->busy, .dying = true};
    ASSERT(pagetable_init(&space->table) == 0);
    space->dying = false;
}

static void edit(struct space *space)
{
    size_t page = dice_below(&dice, WATCHED);
    vaddr_t address = watched[page], stretch = ALIGN_DOWN(address, HUGE_SIZE);
    unsigned choice = dice_below(&dice, 100);

    if (choice < 35) {
        map_small(space, page);
    } else if (choice < 40) {
        map_huge(space, stretch);
    } else if (choice < 55) {
        toggle_writing(space, page);
    } else if (choice < 72) {
        unmap(space, address, address + PAGE_SIZE, dice_one_in(&dice, 2));
    } else if (choice < 82) {
        unmap(space, stretch, stretch + HUGE_SIZE, !dice_one_in(&dice, 4));
    } else if (choice < 92) {
        retry_access(space, page);
    } else if (space->users == 0) {
        space_destroy(space);
        space_create(space);
    }
}

static void area_toggle(struct area *area)
{
    void *old = (void *)area->address;

    area->busy = true;
    area->address = 0;
    if (old)
        vfree(old);
    else
        area->address = (vaddr_t)vmalloc(PAGE_SIZE);
    area->busy = false;
}

static void act(void)
{
    struct space *own = harts[cpu_id()].space, *space = &spaces[dice_below(&dice, space_count)];
    struct area *area = &areas[dice_below(&dice, AREAS)];
    unsigned choice = dice_below(&dice, 100);

    /* Two spaces are favoured, so that harts often share one, and return to it. */
    if (dice_one_in(&dice, 2))
        space = &spaces[dice_below(&dice, 2)];
    if (choice < 35) {
        switch_to(space->dying || choice < 4 ? NULL : space);
    } else if (choice < 36 && !area->busy) {
        area_toggle(area);
    } else if (!(space = own && choice < 70 ? own : space)->busy) {
        space->busy = true;
        edit(space);
        for (size_t page = 0; page < WATCHED; page++)
            space->was[page] = space->will_be[page];
        space->busy = false;
    }
}

static void hart_run(void)
{
    for (size_t i = 0; i < operations; i++) {
        act();
        turns_pause();
    }
    switch_to(NULL);
}

void workload_run(uint64_t seed, int hart_count, unsigned bits, size_t operations_each)
{
    dice.state = seed;
    operations = operations_each;
    space_count = MIN(BIT(bits) + 2, SPACES_MOST);
    standin_boot_frames(96 * MiB / PAGE_SIZE, hart_count);
    standin_start_objects();
    tlb_model_start();
    standin_start_translation(bits);
    for (size_t i = 0; i < AREAS; i++)
        areas[i] = (struct area){0};
    for (size_t i = 0; i < space_count; i++)
        space_create(&spaces[i]);

    tlb_model_pause = turns_pause;
    turns_run(&dice, hart_run, speculate_and_check);
    tlb_model_pause = NULL;
}
