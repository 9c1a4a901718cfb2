/* That the model of TLBs is as hostile as it claims, and that the real tlb.c survives it. */
#include "check.h"

#include "mm/frames/alloc.h"
#include "mm/mmu/pagetable.h"
#include "mm/probe/counters.h"
#include "tlbmodel.h"
#include "workload.h"

#define ADDRESS HUGE_SIZE
#define ASID    2

static struct pagetable table;
static pte_t *leaf;

/* Two harts, of which CPU 0 has an empty table in satp. */
static void boot(unsigned bits)
{
    standin_boot_frames(2048, 2);
    standin_start_objects();
    tlb_model_start();
    standin_start_translation(bits);
    expect_equal(pagetable_init(&table), 0);
    mmu_switch(table.tlb.root, ASID);
}

static void map(pte_t flags)
{
    enum table_level level = LEVEL_LEAF;

    leaf = pagetable_prepare(&table, ADDRESS, &level, ALLOC_SLEEP);
    *leaf = pte_for_page(alloc_pages(0, ALLOC_SLEEP), PTE_V | PTE_R | flags);
}

static struct outcomes explore(void)
{
    struct outcomes outcomes;

    tlb_model_explore(0, ADDRESS, &outcomes);
    return outcomes;
}

static void a_leaf_outlives_everything_but_a_fence_that_names_it(void **state)
{
    boot(2);
    map(0);
    explore();
    *leaf = 0;
    mmu_switch(kernel_table.tlb.root, 0);
    expect_equal(explore().count, 0);
    mmu_switch(table.tlb.root, ASID);
    mmu_fence_all(BIT(1));
    mmu_fence_code(BIT(0));
    mmu_fence_asid(BIT(0), ASID + 1, 0, FENCE_EVERYTHING);
    mmu_fence_asid(BIT(0), ASID, ADDRESS - PAGE_SIZE, PAGE_SIZE);
    mmu_fence_asid(BIT(0), ASID, ADDRESS + PAGE_SIZE, PAGE_SIZE);
    expect_equal(explore().count, 1);
    mmu_fence_asid(BIT(0), ASID, ADDRESS, PAGE_SIZE);
    expect_equal(explore().count, 0);
}

static void a_global_leaf_serves_every_asid_and_outlives_their_fences(void **state)
{
    boot(2);
    map(PTE_G);
    explore();
    mmu_switch(kernel_table.tlb.root, 0);
    mmu_fence_asid(BIT(0), ASID, 0, FENCE_EVERYTHING);
    expect_equal(explore().count, 1);
    mmu_fence_all(BIT(0));
    expect_equal(explore().count, 0);
}

static void an_invalid_inner_entry_outlives_a_fence_by_address(void **state)
{
    boot(2);
    explore();
    map(0);
    mmu_fence_asid(BIT(0), ASID, ADDRESS, PAGE_SIZE);
    assert_true(explore().may_fault);
    mmu_fence_asid(BIT(0), ASID, 0, FENCE_EVERYTHING);
    assert_false(explore().may_fault);
}

static void a_cached_inner_entry_leads_the_walker_into_a_freed_table(void **state)
{
    boot(2);
    map(0);
    explore();
    pte_table(table.root[0])[level_index(LEVEL_MIDDLE, ADDRESS)] = 0;
    mmu_fence_asid(BIT(0), ASID, 0, GiB);
    table_page_free(virt_to_page(leaf));
    assert_ptr_equal(table_page_alloc(ALLOC_SLEEP), virt_to_page(leaf));
    expect_panic(explore(), "walks a freed table");
}

static void new_code_is_stale_on_each_hart_until_its_own_fence(void **state)
{
    boot(2);
    tlb_model_write_code(first_pfn);
    mmu_fence_all(BIT(0) | BIT(1));
    mmu_fence_code(BIT(1));
    assert_true(tlb_model_code_is_stale(0, first_pfn));
    assert_false(tlb_model_code_is_stale(1, first_pfn));
}

static long fences(void)
{
    return COUNTER_READ(tlb_fence_all) + COUNTER_READ(tlb_fence_asid) +
           COUNTER_READ(tlb_fence_range);
}

/* Fencing everything always would be safe too. This is the other half of the contract. */
static void switches_need_no_fence_and_only_running_harts_are_interrupted(void **state)
{
    struct pagetable other;

    boot(2);
    expect_equal(pagetable_init(&other), 0);
    tlb_switch(&other.tlb);
    tlb_switch(&table.tlb);

    long before = fences();

    tlb_switch(NULL);
    tlb_switch(&other.tlb);
    tlb_switch(&table.tlb);
    expect_equal(fences(), before);
    standin_become(1);
    tlb_fence(&other.tlb, ADDRESS, PAGE_SIZE);
    expect_equal(COUNTER_READ(tlb_shootdown), 0);
    tlb_fence(&table.tlb, ADDRESS, PAGE_SIZE);
    expect_equal(COUNTER_READ(tlb_shootdown), 1);
    expect_equal(COUNTER_READ(tlb_fence_range), 1);
}

static void survive(unsigned bits)
{
    static const int hart_counts[] = {1, 2, 3, 4};

    for (size_t round = 0; round < scaled(ARRAY_LEN(hart_counts)); round++) {
        int harts = hart_counts[round % ARRAY_LEN(hart_counts)];

        workload_run(dice_roll(&dice), harts, bits, 12000 / harts);
        assert_true(COUNTER_READ(thp_split_pmd) > 0);
        assert_true(harts == 1 || COUNTER_READ(tlb_shootdown) > 0);
        assert_true(bits == 0 || bits == 16 || COUNTER_READ(asid_rollover) > 50);
    }
}

static void nothing_stale_is_used_without_asids(void **state)
{
    survive(0);
}

static void nothing_stale_is_used_with_1_asid_bit(void **state)
{
    survive(1);
}

static void nothing_stale_is_used_with_2_asid_bits(void **state)
{
    survive(2);
}

static void nothing_stale_is_used_with_3_asid_bits(void **state)
{
    survive(3);
}

static void nothing_stale_is_used_with_16_asid_bits(void **state)
{
    survive(16);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_leaf_outlives_everything_but_a_fence_that_names_it),
        TEST(a_global_leaf_serves_every_asid_and_outlives_their_fences),
        TEST(an_invalid_inner_entry_outlives_a_fence_by_address),
        TEST(a_cached_inner_entry_leads_the_walker_into_a_freed_table),
        TEST(new_code_is_stale_on_each_hart_until_its_own_fence),
        TEST(switches_need_no_fence_and_only_running_harts_are_interrupted),
        TEST(nothing_stale_is_used_without_asids),
        TEST(nothing_stale_is_used_with_1_asid_bit),
        TEST(nothing_stale_is_used_with_2_asid_bits),
        TEST(nothing_stale_is_used_with_3_asid_bits),
        TEST(nothing_stale_is_used_with_16_asid_bits),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
