/* The shape of page tables, against an array of leaves; and vmalloc, against a list of areas. */
#include "check.h"

#include <string.h>

#include "lib/errno.h"
#include "mm/frames/alloc.h"
#include "mm/frames/zone.h"
#include "mm/mmu/extra/hugetable.h"
#include "mm/mmu/extra/vmalloc.h"
#include "mm/mmu/pagetable.h"
#include "mm/probe/counters.h"
#include "mm/probe/extra/inject.h"

#define LEAF_FLAGS (PTE_FRAME | PTE_V | PTE_R | PTE_U)

/* The stretches of 2 MiB that the test uses: at both ends of user space, and across a root entry.
 */
static const vaddr_t stretches[] = {
    0, HUGE_SIZE, GiB - HUGE_SIZE, GiB, GiB + 4 * HUGE_SIZE, 77 * GiB, BIT(38) - HUGE_SIZE,
};

#define PAGES (ARRAY_LEN(stretches) * HUGE_PAGES)

static struct pagetable table;
static pte_t leaves[PAGES];
static size_t free_at_start;

static vaddr_t address_of(size_t page)
{
    return stretches[page / HUGE_PAGES] + page % HUGE_PAGES * PAGE_SIZE;
}

static void boot(size_t frames)
{
    standin_boot_frames(frames, 2);
    standin_start_objects();
    standin_start_translation(4);
    memset(leaves, 0, sizeof(leaves));
    free_at_start = frames_free_at_rest();
}

static bool stretch_is_empty(size_t stretch)
{
    for (size_t i = 0; i < HUGE_PAGES; i++)
        if (leaves[stretch * HUGE_PAGES + i])
            return false;
    return true;
}

static void unmap(vaddr_t start, vaddr_t end)
{
    struct tlb_batch batch;

    tlb_batch_init(&batch, &table.tlb, NULL);
    spin_lock(&table.lock);
    for_each_run(run, &table, start, end) {
        if (run.huge) {
            huge_clear(&table, run.ptes);
            continue;
        }
        for (size_t i = 0; i < run.count; i++)
            if (run.ptes[i])
                pte_clear(&run.ptes[i]);
    }
    pagetable_prune(&table, start, end, &batch);
    tlb_batch_finish(&batch);
    spin_unlock(&table.lock);
    for (size_t page = 0; page < PAGES; page++)
        if (start <= address_of(page) && address_of(page) < end)
            leaves[page] = 0;
}

/* A frame, or a swap slot. One time in four, some allocation on the way is made to fail. */
static void map_small(size_t page)
{
    enum table_level level = LEVEL_LEAF;

    inject_arm(dice_one_in(&dice, 4) ? dice_between(&dice, 1, 2) : 0);

    pte_t *place = pagetable_prepare(&table, address_of(page), &level, ALLOC_SLEEP);

    inject_arm(0);
    if (!place) {
        expect_equal(leaves[page], 0);
        unmap(address_of(page), address_of(page) + PAGE_SIZE);
    } else if (level == LEVEL_LEAF) {
        expect_equal(*place, leaves[page]);
        if (*place)
            pte_clear(place);
        leaves[page] = dice_one_in(&dice, 4) ? pte_for_slot(dice_between(&dice, 1, 9999))
                                             : pte_make(dice_below(&dice, BIT(30)), LEAF_FLAGS);
        pte_fill(place, leaves[page]);
    } else {
        expect_equal(*place + pte_make(page % HUGE_PAGES, 0), leaves[page]);
    }
}

static void map_huge(size_t stretch)
{
    enum table_level level = LEVEL_MIDDLE;
    pfn_t first = first_pfn + dice_below(&dice, 2) * HUGE_PAGES; /* named, but never touched */

    unmap(stretches[stretch], stretches[stretch] + HUGE_SIZE);

    pte_t *place = pagetable_prepare(&table, stretches[stretch], &level, ALLOC_SLEEP);

    expect_equal(*place, 0);
    huge_fill(&table, place, pte_make(first, LEAF_FLAGS), table_page_alloc(ALLOC_SLEEP));
    for (size_t i = 0; i < HUGE_PAGES; i++)
        leaves[stretch * HUGE_PAGES + i] = pte_make(first + i, LEAF_FLAGS);
}

/* The runs of a range are in order, within it, and between them hold just its leaves. */
static void check_runs(vaddr_t start, vaddr_t end)
{
    uint64_t seen = 0, wanted = 0;
    vaddr_t reached = start;

    spin_lock(&table.lock);
    for_each_run(run, &table, start, end) {
        assert_true(reached <= run.start && run.start < run.end && run.end <= end);
        expect_equal(run.end - run.start, run.count * (run.huge ? HUGE_SIZE : PAGE_SIZE));
        for (vaddr_t at = run.start; at < run.end; at += PAGE_SIZE)
            seen += (at + 1) * (run.huge ? *run.ptes + pte_make((at - run.start) / PAGE_SIZE, 0)
                                         : run.ptes[(at - run.start) / PAGE_SIZE]);
        reached = run.end;
    }
    spin_unlock(&table.lock);
    for (size_t page = 0; page < PAGES; page++)
        if (start <= address_of(page) && address_of(page) < end)
            wanted += (address_of(page) + 1) * leaves[page];
    expect_equal(seen, wanted);
}

/* Every leaf is right, and no table exists but those that the leaves need. */
static void check_table(void)
{
    size_t tables = 1;
    vaddr_t last_middle = UINT64_MAX;

    for (size_t page = 0; page < PAGES; page++)
        expect_equal(pagetable_peek(&table, address_of(page)), leaves[page]);
    for (size_t i = 0; i < ARRAY_LEN(stretches); i++) {
        if (!stretch_is_empty(i)) {
            tables += 1 + (stretches[i] / GiB != last_middle);
            last_middle = stretches[i] / GiB;
        }
    }
    expect_equal(table.table_pages, tables);
    expect_equal(free_at_start - zones_free_pages(), tables);
}

/* Often at the edge of a table, where mistakes live. */
static size_t page_at_random(void)
{
    size_t page = dice_below(&dice, PAGES);

    if (dice_one_in(&dice, 2))
        return page;
    return (ALIGN_DOWN(page, HUGE_PAGES) + PAGES + dice_below(&dice, 4) - 2) % PAGES;
}

static void random_mappings_agree_with_the_model_and_empty_tables_are_freed(void **state)
{
    boot(256);
    expect_equal(pagetable_init(&table), 0);
    for (size_t i = 0; i < scaled(3000); i++) {
        size_t first = page_at_random(), other = dice_one_in(&dice, 2) ? first : page_at_random();
        vaddr_t start = address_of(MIN(first, other));
        vaddr_t end = address_of(MAX(first, other)) + PAGE_SIZE;
        unsigned choice = dice_below(&dice, 10);

        if (choice < 5)
            map_small(first);
        else if (choice < 6)
            map_huge(first / HUGE_PAGES);
        else if (choice < 8)
            unmap(start, end);
        else
            check_runs(start, end);
        check_table();
    }
    assert_true(COUNTER_READ(thp_split_pmd) > 0);
    unmap(0, BIT(38));
    pagetable_destroy(&table);
    expect_equal(zones_free_pages(), free_at_start);
    expect_equal(COUNTER_READ(nr_page_table_pages), kernel_table.table_pages);
    expect_equal(COUNTER_READ(nr_anon_transparent_hugepages), 0);
}

static void a_huge_entry_splits_with_no_memory_left(void **state)
{
    boot(64);
    expect_equal(pagetable_init(&table), 0);
    map_huge(1);
    while (alloc_pages(0, ALLOC_RESERVE))
        continue;
    unmap(address_of(600), address_of(601));
    for (size_t page = 0; page < PAGES; page++)
        expect_equal(pagetable_peek(&table, address_of(page)), leaves[page]);
    expect_equal(pagetable_init(&(struct pagetable){0}), -ENOMEM);
    expect_panic(pagetable_destroy(&table), "assertion failed");
}

/* While one hart sleeps for a page, another makes the same table. */
static bool overtake(unsigned order, unsigned *flags, int attempt)
{
    enum table_level level = LEVEL_LEAF;

    alloc_pressure_hook = NULL;
    assert_non_null(pagetable_prepare(&table, 0, &level, ALLOC_RESERVE));
    *flags |= ALLOC_RESERVE;
    return false;
}

static void the_loser_of_a_race_to_make_a_table_frees_its_own(void **state)
{
    enum table_level level = LEVEL_LEAF;

    boot(256);
    expect_equal(pagetable_init(&table), 0);
    while (alloc_pages(0, ALLOC_SLEEP))
        continue;

    size_t before = zones_free_pages();

    alloc_pressure_hook = overtake;
    assert_non_null(pagetable_prepare(&table, 0, &level, ALLOC_SLEEP));
    expect_equal(table.table_pages, 3);
    expect_equal(before - zones_free_pages(), 2);
}

#define AREAS 40

static struct area_record {
    vaddr_t start, end;
} areas[AREAS];

/* Through a user's table, as a system call would see it. Each frame is marked with its address. */
static void area_visit(struct area_record area, bool mark)
{
    expect_equal(pagetable_peek(&table, area.start - PAGE_SIZE), 0);
    expect_equal(pagetable_peek(&table, area.end), 0);
    for (vaddr_t at = area.start; at < area.end; at += PAGE_SIZE) {
        pte_t entry = pagetable_peek(&table, at);

        expect_equal(entry & (PTE_V | PTE_R | PTE_W | PTE_X | PTE_U | PTE_G),
                     PTE_V | PTE_R | PTE_W | PTE_G);
        if (mark)
            *(vaddr_t *)page_address(pte_page(entry)) = at;
        expect_equal(*(vaddr_t *)page_address(pte_page(entry)), at);
    }
}

/* The highest place that has room for `size` bytes and their guard page. */
static vaddr_t model_place(size_t size)
{
    vaddr_t end = VMALLOC_END;

    for (size_t i = 0; i < AREAS; i++) {
        if (areas[i].start && areas[i].start - PAGE_SIZE < end && end - size <= areas[i].end) {
            end = areas[i].start - PAGE_SIZE;
            i = SIZE_MAX; /* and look at them all again */
        }
    }
    return end - size;
}

static void area_toggle(struct area_record *area)
{
    if (area->start) {
        area_visit(*area, false);
        vfree((void *)area->start);
        for (vaddr_t at = area->start; at < area->end; at += PAGE_SIZE)
            expect_equal(pagetable_peek(&table, at), 0);
        *area = (struct area_record){0};
        return;
    }

    size_t size = dice_between(&dice, 1, dice_one_in(&dice, 20) ? 3 * MiB : 40 * KiB);
    vaddr_t wanted = model_place(ALIGN_UP(size, PAGE_SIZE));

    expect_equal(vmalloc(size), wanted);
    *area = (struct area_record){wanted, wanted + ALIGN_UP(size, PAGE_SIZE)};
    area_visit(*area, true);
}

static void vmalloc_places_guards_and_frees_as_the_model_does(void **state)
{
    boot(32768);
    expect_equal(pagetable_init(&table), 0);
    for (size_t i = 0; i < scaled(1500); i++)
        area_toggle(&areas[dice_below(&dice, AREAS)]);
    for (size_t i = 0; i < AREAS; i++)
        if (areas[i].start)
            area_toggle(&areas[i]);
    pagetable_destroy(&table);
    expect_equal(frames_free_at_rest(), free_at_start);
    expect_equal(COUNTER_READ(nr_vmalloc), 0);
}

static void a_vmalloc_that_fails_anywhere_leaks_nothing(void **state)
{
    unsigned nth = 1;
    void *area;

    boot(256);
    assert_null(vmalloc(0));
    assert_null(vmalloc(SIZE_MAX));
    assert_null(vmalloc(VMALLOC_END - VMALLOC_START));
    assert_null(vmalloc(2 * MiB));
    for (; inject_arm(nth), !(area = vmalloc(5 * PAGE_SIZE)); nth++)
        expect_equal(frames_free_at_rest(), free_at_start);
    assert_true(nth > 7);
    expect_equal(area, VMALLOC_END - 5 * PAGE_SIZE);
}

static void a_boot_with_no_memory_for_vmalloc_is_named(void **state)
{
    standin_boot_frames(64, 1);
    inject_arm(2);
    expect_panic(standin_start_translation(4), "no memory for vmalloc");
}

static void bad_vfrees_are_named(void **state)
{
    boot(256);

    char *area = vmalloc(2 * PAGE_SIZE);

    vfree(NULL);
    expect_panic(vfree(area + PAGE_SIZE), "wild or double free");
    expect_panic(vfree((void *)(VMALLOC_END + PAGE_SIZE)), "wild or double free");
    vfree(area);
    expect_panic(vfree(area), "wild or double free");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(random_mappings_agree_with_the_model_and_empty_tables_are_freed),
        TEST(a_huge_entry_splits_with_no_memory_left),
        TEST(the_loser_of_a_race_to_make_a_table_frees_its_own),
        TEST(vmalloc_places_guards_and_frees_as_the_model_does),
        TEST(a_vmalloc_that_fails_anywhere_leaks_nothing),
        TEST(a_boot_with_no_memory_for_vmalloc_is_named),
        TEST(bad_vfrees_are_named),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
