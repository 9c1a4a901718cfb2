/* Faulting ahead: it spares the faults of a dense program, and costs a sparse one little memory. */
#include "harness/test.h"

#define DENSE 1024
#define SPOTS 128
#define APART 128 /* pages from one spot to the next */

static void guessing_is_needed(void)
{
    test_needs_octavo("it counts Octavo's guesses");
    test_needs_extra("ahead");
    if (strstr(file_text("/proc/cmdline"), "ahead=off") ||
        strstr(file_text("/proc/cmdline"), "hugepages=always"))
        test_skip("a boot argument rules out guessing small pages");
}

/* Writes to `count` pages, `step` apart, each of which must hold zeros. Returns the faults. */
static long write_pages(volatile char *first, long count, long step)
{
    long before = vmstat("fault_anon");

    for (long i = 0; i < count; i++) {
        first[PAGES(i * step)] = 1;
        CHECK_EQ(first[PAGES(i * step) + PGSIZE - 1], 0);
    }
    return vmstat("fault_anon") - before;
}

static void trust_earn(void)
{
    char *pages = map_private(DENSE);

    write_pages(pages, DENSE, 1);
    OK(munmap(pages, PAGES(DENSE)));
}

static long pages_held(void *start, size_t count)
{
    return smaps_sum(start, PAGES(count), "Anonymous") / PGSIZE;
}

TEST(a_run_downwards_is_guessed)
{
    guessing_is_needed();
    char *pages = map_private(DENSE);

    CHECK_THAT(write_pages(pages + PAGES(DENSE - 1), DENSE, -1), <, DENSE / 8);
}

TEST(a_run_that_is_a_little_out_of_order_is_guessed)
{
    guessing_is_needed();
    volatile char *pages = map_private(DENSE);
    long before = vmstat("fault_anon");

    for (long i = 0; i < DENSE; i++)
        pages[PAGES(i ^ 1)] = 1;
    CHECK_THAT(vmstat("fault_anon") - before, <, DENSE / 4);
}

TEST(a_new_process_gets_no_guess_for_a_short_run)
{
    guessing_is_needed();
    char *pages = map_private(DENSE);

    write_pages(pages, 40, 1);
    CHECK_EQ(resident_count(pages, DENSE), 40);
}

TEST(guesses_well_used_are_trusted_in_short_runs)
{
    guessing_is_needed();
    trust_earn();

    char *pages = map_private(24);

    for (int round = 0; round < 50; round++) {
        test_context("round %d", round);
        CHECK_THAT(write_pages(pages, 24, 1), <=, 4);
        OK(madvise(pages, PAGES(24), MADV_DONTNEED));
    }
}

TEST(what_the_kernel_writes_for_a_program_counts_as_used)
{
    guessing_is_needed();
    char *pages = map_private(DENSE);
    int zeros = OK(open("/dev/zero", O_RDONLY));
    long before = vmstat("fault_anon");

    for (long i = 0; i < DENSE; i++)
        CHECK_EQ(read(zeros, pages + PAGES(i), 1), 1);
    CHECK_THAT(vmstat("fault_anon") - before, <, DENSE / 8);
}

TEST(sparse_runs_waste_under_an_eighth_even_after_dense_ones)
{
    static const struct {
        long count, step;
    } runs[] = {{3, 1},  {9, 1},  {20, 1},  {9, -1}, {16, 2}, {16, 3},
                {16, 4}, {10, 6}, {10, -6}, {9, 7},  {8, 8}};

    guessing_is_needed();
    for (size_t i = 0; i < LENGTH(runs); i++) {
        test_context("runs of %ld pages, %ld apart", runs[i].count, runs[i].step);
        trust_earn();

        char *pages = map_private(SPOTS * APART);
        long spots = SPOTS - 1, used = spots * runs[i].count;

        for (long spot = 0; spot < spots; spot++)
            write_pages(pages + PAGES(spot * APART + APART / 2), runs[i].count, runs[i].step);

        /* The credit that was earned before may be lost too. */
        CHECK_THAT(pages_held(pages, SPOTS * APART), <=, used + used / 8 + 64);
        OK(munmap(pages, PAGES(SPOTS * APART)));
    }
}

TEST(strided_writes_earn_no_guess)
{
    guessing_is_needed();
    for (long step = 2; step <= 9; step++) {
        char *pages = map_private(DENSE * step);

        test_context("%ld apart", step);
        write_pages(pages, DENSE, step);
        CHECK_EQ(pages_held(pages, DENSE * step), DENSE);
        OK(munmap(pages, PAGES(DENSE * step)));
    }
}

TEST(credit_from_freed_memory_does_not_pile_up_waste)
{
    guessing_is_needed();
    char *pages = map_private(SPOTS * APART);

    for (long spot = 0; spot < SPOTS; spot++) {
        char *scratch = map_private(400);

        write_pages(scratch, 400, 1);
        OK(munmap(scratch, PAGES(400)));
        pages[PAGES(spot * APART)] = 1;
    }

    /* What is borne, and the guesses that are out when that is reached. */
    CHECK_THAT(pages_held(pages, SPOTS * APART), <=, SPOTS + 3 * 64);
}

TEST(unused_guesses_are_still_waste_after_mremap_has_moved_them)
{
    guessing_is_needed();
    test_needs_extra("mremap");
    char *pages = map_private(SPOTS * APART);

    for (long spot = 0; spot < SPOTS; spot++) {
        char *scratch = map_private(400), *place = pages + PAGES(spot * APART);

        write_pages(scratch, 400, 1);
        OK(munmap(scratch, PAGES(400)));
        scratch = map_private(APART);
        scratch[0] = 1;
        OK(mremap(scratch, PAGES(APART), PAGES(APART), MREMAP_MAYMOVE | MREMAP_FIXED, place));
    }
    CHECK_THAT(pages_held(pages, SPOTS * APART), <=, SPOTS + 3 * 64);
}

TEST(mprotect_does_not_make_a_guess_look_used)
{
    guessing_is_needed();
    trust_earn();

    char *pages = map_private(SPOTS * APART);

    for (long spot = 0; spot < SPOTS; spot++) {
        pages[PAGES(spot * APART)] = 1;
        OK(mprotect(pages + PAGES(spot * APART), PAGES(APART), PROT_READ));
        OK(mprotect(pages + PAGES(spot * APART), PAGES(APART), PROT_RW));
    }
    CHECK_THAT(pages_held(pages, SPOTS * APART), <=, SPOTS + 64);
}

TEST(a_guess_that_is_only_read_counts_as_wasted)
{
    guessing_is_needed();
    trust_earn();

    volatile char *pages = map_private(SPOTS * APART);

    for (long spot = 0; spot < SPOTS; spot++) {
        pages[PAGES(spot * APART)] = 1;
        for (long i = 1; i < APART / 2; i++)
            CHECK_EQ(pages[PAGES(spot * APART + i)], 0);
    }
    CHECK_THAT(pages_held((char *)pages, SPOTS * APART), <=, SPOTS + 64);
}

/* Multiplying by an odd number visits every page, and none near the last few. */
static long write_in_no_order(volatile char *pages, long count)
{
    long before = vmstat("fault_anon");

    for (long i = 0; i < count; i++)
        pages[PAGES(i * 397 % DENSE)] = 1;
    return vmstat("fault_anon") - before;
}

TEST(a_range_filled_in_no_order_is_trusted_until_it_is_left_sparse)
{
    guessing_is_needed();
    char *pages = map_private(DENSE);

    CHECK_THAT(write_in_no_order(pages, DENSE), >=, DENSE);
    for (int round = 0; round < 2; round++) {
        OK(madvise(pages, PAGES(DENSE), MADV_DONTNEED));
        CHECK_THAT(write_in_no_order(pages, DENSE), <, DENSE / 8);
    }
    for (int round = 0; round < 2; round++) {
        OK(madvise(pages, PAGES(DENSE), MADV_DONTNEED));
        write_in_no_order(pages, 30);
    }
    CHECK_EQ(resident_count(pages, DENSE), 30);
}

TEST(a_range_filled_in_order_says_nothing_about_scattered_writes)
{
    guessing_is_needed();
    char *pages = map_private(DENSE);

    write_pages(pages, DENSE, 1);
    OK(madvise(pages, PAGES(DENSE), MADV_DONTNEED));
    write_in_no_order(pages, 30);
    CHECK_THAT(resident_count(pages, DENSE), <=, 30 + 64);
}

TEST(scattered_reads_are_given_the_zero_page_around_them)
{
    guessing_is_needed();
    volatile char *pages = map_private(DENSE);
    long before = vmstat("fault_zero");

    for (long i = 0; i < DENSE; i++)
        CHECK_EQ(pages[PAGES(i * 397 % DENSE)], 0);
    CHECK_THAT(vmstat("fault_zero") - before, <, DENSE / 8);
    CHECK_EQ(pages_held((char *)pages, DENSE), 0);
    pages_fill((char *)pages, DENSE, 1);
    CHECK_PAGES((char *)pages, DENSE, 1);
}

TEST(guessed_pages_hold_nothing_of_their_last_use)
{
    for (int round = 0; round < 3; round++) {
        char *pages = map_private(DENSE);

        for (long i = 0; i < DENSE; i++)
            ((volatile char *)pages)[PAGES(round == 1 ? DENSE - 1 - i : i)] = 0;
        CHECK_ZEROS(pages, DENSE);
        pages_fill(pages, DENSE, 1);
        OK(munmap(pages, PAGES(DENSE)));
    }
}

static char *volatile contested;

static void *contested_store(void *unused)
{
    for (char *page; (page = contested);)
        *(volatile char *)page = 1;
    return NULL;
}

/* The kernel sets A for its own read, and may then undo the D that the other thread has just set.
 */
TEST(a_guessed_page_may_be_read_by_a_call_while_a_thread_writes_it)
{
    char *pages = map_private(DENSE), byte;
    int ends[2];

    OK(pipe(ends));
    contested = pages;

    struct thread *thread = thread_start(contested_store, NULL);

    for (long i = 0; i < DENSE; i++) {
        contested = pages + PAGES(i);
        CHECK_EQ(write(ends[1], pages + PAGES(i) + 1, 1), 1);
        CHECK_EQ(read(ends[0], &byte, 1), 1);
        CHECK_EQ(byte, 0);
        pages[PAGES(i) + 2] = 1;
    }
    contested = NULL;
    thread_join(thread);
}
