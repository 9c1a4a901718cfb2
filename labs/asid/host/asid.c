/*
 * The tests of the asid lab. They call only what tlb.h offers, and they judge by what the model of
 * the hardware sees: the ASID in satp, the fences that are run, and the entries that survive them.
 */
#include "labtest.h"

#include "mm/mmu/pagetable.h"
#include "tlbmodel.h"
#include "workload.h"

#define TABLES      40
#define PAGES       20
#define TLB_ENTRIES 64
#define RANGE_MOST  64 /* pages that may be fenced one by one */
#define CODE        (PTE_FRAME | PTE_V | PTE_U | PTE_A | PTE_R | PTE_X)

#define address_of(page) (HUGE_SIZE + (page)*PAGE_SIZE)

static struct pagetable tables[TABLES];

/* What each hart has been made to run: sfence.vma, and fence.i. */
static long fences[MAX_CPUS], code_fences[MAX_CPUS];

static void fence_note(struct fence *fence)
{
    long *counts = fence->kind == FENCE_CODE ? code_fences : fences;

    EXPECT(
        fence->kind != FENCE_ADDRESS || fence->size <= RANGE_MOST * PAGE_SIZE,
        "expected one fence of the whole ASID for a long range, and saw one for each of %lu pages",
        fence->size / PAGE_SIZE);
    for_each_cpu(cpu)
        counts[cpu] += (fence->targets & BIT(cpu)) != 0;
}

/* Points a page at a new frame, with no fence. The old frame is never freed. */
static pfn_t page_remap(int table, int page)
{
    enum table_level level = LEVEL_LEAF;
    pte_t *place = pagetable_prepare(&tables[table], address_of(page), &level, ALLOC_SLEEP);

    *place = pte_for_page(alloc_pages(0, ALLOC_SLEEP), CODE);
    return pte_pfn(*place);
}

/* Every table maps the same addresses, each to frames of its own. */
static void boot(int cpus, unsigned bits)
{
    standin_boot_frames(2048, cpus);
    standin_start_objects();
    tlb_model_start();
    standin_start_translation(bits);
    for (int table = 0; table < TABLES; table++) {
        EXPECT(pagetable_init(&tables[table]) == 0, "there is no memory for a table");
        for (int page = 0; page < PAGES; page++)
            page_remap(table, page);
    }
    tlb_model_tamper = fence_note;
}

/* Makes `cpu` the present hart, and has it switch to a table. Gives the ASID that is in satp. */
static unsigned run(int cpu, int table)
{
    standin_become(cpu);
    tlb_switch(&tables[table].tlb);
    return tlb_model_asid();
}

/* The hart, which is running the table, uses page 0. It remembers all that it reads. */
static void expect_fresh(int cpu, int table)
{
    pfn_t right = pte_pfn(pagetable_peek(&tables[table], address_of(0)));
    struct outcomes outcomes;

    tlb_model_explore(cpu, address_of(0), &outcomes);
    for (size_t i = 0; i < outcomes.count; i++)
        EXPECT(outcomes.leaves[i].pfn == right,
               "stale TLB entry: CPU %d should reach frame %#lx, and can still reach frame %#lx",
               cpu, right, outcomes.leaves[i].pfn);
    EXPECT(outcomes.count > 0, "expected CPU %d to reach frame %#lx, and it reaches none", cpu,
           right);
}

static void run_and_use(int cpu, int table)
{
    run(cpu, table);
    expect_fresh(cpu, table);
}

/* The present hart changes page 0 of a table, and asks for a fence. */
static void change(int table)
{
    page_remap(table, 0);
    tlb_fence(&tables[table].tlb, address_of(0), PAGE_SIZE);
}

/* CPU 0 runs each of the first tables in turn, and uses its first pages. Gives the TLB's misses. */
static long round_misses(int table_count, int page_count)
{
    long misses = 0;

    for (int table = 0; table < table_count; table++) {
        run(0, table);
        for (int page = 0; page < page_count; page++)
            misses += !tlb_model_touch(address_of(page), TLB_ENTRIES);
    }
    return misses;
}

/* To fence always is safe, so each test of safety begins with one of these two. */
static void require_quiet_switches(void)
{
    boot(1, 16);
    round_misses(3, PAGES);

    long before = fences[0], misses = round_misses(3, PAGES);

    EXPECT(fences[0] == before,
           "expected no fence in 3 switches between unchanged tables, and saw %ld",
           fences[0] - before);
    EXPECT(misses == 0, "expected the TLB to keep all %d entries, and %ld of them missed",
           3 * PAGES, misses);
}

static void require_narrow_shootdowns(void)
{
    require_quiet_switches();
    boot(3, 16);
    run(2, 0);
    run(2, 1);
    run(1, 0);
    run(0, 0);

    long before = fences[2];

    change(0);
    EXPECT(fences[2] == before, "expected a change to one table not to interrupt CPU 2, which is "
                                "running another, and it was interrupted");
}

TEST(tables_get_their_own_numbers)
{
    unsigned numbers[TABLES];

    boot(2, 16);
    for (int table = 0; table < TABLES; table++) {
        numbers[table] = run(table % 2, table);
        EXPECT(numbers[table] != 0, "expected a table to have its own ASID, and saw 0 in satp");
        for (int other = 0; other < table; other++)
            EXPECT(numbers[other] != numbers[table], "tables %d and %d both have the ASID %u",
                   other, table, numbers[table]);
    }
    for (int table = 0; table < TABLES; table++) {
        unsigned again = run(0, table);

        EXPECT(again == numbers[table], "expected table %d to keep the ASID %u, and saw %u", table,
               numbers[table], again);
    }
    tlb_switch(NULL);
    EXPECT(tlb_model_asid() == 0, "expected the ASID 0 for the kernel's table, and saw %u",
           tlb_model_asid());
}

TEST(numbers_are_used_again)
{
    for (unsigned bits = 1; bits <= 4; bits++) {
        uint64_t used = 0;

        test_context("with %u ASID bits", bits);
        boot(1, bits);
        for (int turn = 0; turn < 2 * TABLES; turn++)
            used |= BIT(run(0, turn % TABLES));
        EXPECT(!(used & BIT(0)), "a user's table ran with the ASID 0, which is the kernel's");
        EXPECT(__builtin_popcountl(used) == (int)BIT(bits) - 1,
               "expected all %lu numbers to be used, and saw %d", BIT(bits) - 1,
               __builtin_popcountl(used));
    }
}

TEST(switches_keep_the_tlb)
{
    require_quiet_switches();

    long before = fences[0];

    tlb_switch(NULL);
    round_misses(3, PAGES);
    EXPECT(fences[0] == before, "expected no fence for a visit to the kernel's table, and saw %ld",
           fences[0] - before);
}

TEST(rollover_hides_earlier_owners)
{
    require_quiet_switches();
    boot(2, 2);
    for (int turn = 0; turn < 200; turn++) {
        int cpu = test_random(2), table = test_random(6);

        test_context("with 2 ASID bits, at switch %d, to table %d", turn, table);
        run_and_use(cpu, table);
    }
}

TEST(harts_without_asids_still_work)
{
    require_quiet_switches();
    test_context("with no ASID bits");
    boot(1, 0);
    for (int turn = 0; turn < 6; turn++)
        run_and_use(0, turn % 3);
}

TEST(fences_spare_other_tables)
{
    require_quiet_switches();
    change(2);
    tlb_fence(&tables[2].tlb, 0, FENCE_EVERYTHING);
    tlb_fence(&tables[2].tlb, 0, GiB);
    tlb_fence_here();

    long misses = round_misses(2, PAGES);

    EXPECT(misses == 0, "expected fences for one table to spare two others, which lost %ld entries",
           misses);
}

TEST(shootdown_reaches_running_harts)
{
    require_narrow_shootdowns();
    test_context("after CPU 0 changed a table that CPUs 0 and 1 are running");
    for (int round = 0; round < 2; round++) {
        expect_fresh(0, 0);
        expect_fresh(1, 0);
        change(0);
    }
}

TEST(returning_hart_catches_up)
{
    require_narrow_shootdowns();
    test_context("after CPU 2 returned to a table that had changed while it was away");
    for (int round = 0; round < 3; round++) {
        run_and_use(2, 0);
        run(2, 1);
        standin_become(round); /* last of all, CPU 2 makes the change itself */
        change(0);
    }
    run_and_use(2, 0);
    run(2, 1);

    long before = fences[2];

    run(2, 0);
    EXPECT(fences[2] == before, "it had caught up already, and yet it fenced again");
}

TEST(new_code_reaches_every_hart)
{
    require_narrow_shootdowns();
    run(2, 0);
    run(2, 1);
    standin_become(0);

    pfn_t frame = page_remap(0, 1);
    long before = code_fences[2];

    tlb_model_write_code(frame);
    tlb_fence_code(&tables[0].tlb);
    EXPECT(code_fences[2] == before, "expected tlb_fence_code not to interrupt CPU 2, which is "
                                     "running another table, and it was interrupted");
    run(2, 0);
    for_each_cpu(cpu)
        EXPECT(!tlb_model_code_is_stale(cpu, frame),
               "CPU %d is running the table, and has run no fence.i since its code was written",
               cpu);

    frame = page_remap(2, 1);
    tlb_model_write_code(frame); /* as if fork had copied this PTE, with no tlb_fence_code */
    for_each_cpu(cpu) {
        run(cpu, 2);
        EXPECT(!tlb_model_code_is_stale(cpu, frame),
               "expected a fence.i when CPU %d first ran a new table, and saw none", cpu);
    }
}

TEST(shootdown_reaches_an_earlier_asid)
{
    require_narrow_shootdowns();
    boot(2, 2);
    for (int others = 3; others <= 5; others++) {
        test_context("CPU 1 stayed in one table, while CPU 0 ran %d others and then that one",
                     others);
        run(1, 1);
        run_and_use(1, 0);
        for (int table = 0; table < others; table++)
            run(0, 2 + table);
        run_and_use(0, 0);
        change(0);
        expect_fresh(0, 0);
        expect_fresh(1, 0);
    }
}

/* tests/host/workload.c panics if any hart, at any moment, could use anything stale. */
TEST(harts_race)
{
    static const unsigned widths[] = {0, 1, 2, 16};

    require_narrow_shootdowns();
    tlb_model_tamper = NULL;
    for (size_t i = 0; i < ARRAY_LEN(widths); i++) {
        test_context("3 harts acting at random, with %u ASID bits", widths[i]);
        workload_run(i + 1, 3, widths[i], 1000);
    }
}

TEST(rollovers)
{
    long bits = arguments[0], table_count = arguments[1], rounds = arguments[2];

    boot(1, bits);
    for (int round = 0; round < rounds; round++)
        round_misses(table_count, 0);
    test_answer(COUNTER_READ(asid_rollover));
}

TEST(misses)
{
    long table_count = arguments[0], page_count = arguments[1], rounds = arguments[2], misses = 0;

    boot(1, 16);
    for (int round = 0; round < rounds; round++) {
        misses += round_misses(table_count, page_count);
        tlb_fence(&tables[0].tlb, 0, FENCE_EVERYTHING);
    }
    test_answer(misses);
}

TEST(measure)
{
    const int rounds = 100, table_count = 3, uses = rounds * table_count * PAGES;
    long misses = 0;

    boot(4, 16);
    for (int cpu = 1; cpu < 4; cpu++)
        run(cpu, table_count + cpu);

    long others_before = fences[1] + fences[2] + fences[3];

    for (int round = 0; round < rounds; round++) {
        misses += round_misses(table_count, PAGES);
        if (round % 10 == 0)
            change(table_count - 1);
    }
    printf("%d processes take %d turns each on one hart, and use %d pages in each turn. One of\n"
           "them changes a page 10 times. The TLB has %d entries, and 3 more harts are busy.\n",
           table_count, rounds, PAGES, TLB_ENTRIES);
    printf("fences on this hart:       %ld\n", fences[0]);
    printf("interrupts of other harts: %ld\n", fences[1] + fences[2] + fences[3] - others_before);
    printf("TLB hit ratio:             %ld%%\n", 100 * (uses - misses) / uses);
}
