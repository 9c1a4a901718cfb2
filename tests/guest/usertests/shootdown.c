/*
 * Once a call that takes rights away has returned, no hart may use the old entry. In each test a
 * second thread keeps the entry in its TLB by using it all the time.
 */
#include "harness/test.h"

#define ROUNDS 20

static char *page;
static int round_started, round_seen, round_changed, round_checked;
static enum access expected;

static void counter_await(const int *counter, int round)
{
    for (int spins = 1; __atomic_load_n(counter, __ATOMIC_ACQUIRE) < round; spins++)
        if (spins % 1000 == 0)
            sched_yield();
}

static void counter_set(int *counter, int round)
{
    __atomic_store_n(counter, round, __ATOMIC_RELEASE);
}

static void *witness(void *unused)
{
    for (int round = 1; round <= ROUNDS; round++) {
        counter_await(&round_started, round);
        CHECK_WRITE(page, ACCESS_OK);
        counter_set(&round_seen, round);

        /* Only reads, because a store would refill the page that is being emptied. */
        while (__atomic_load_n(&round_changed, __ATOMIC_ACQUIRE) < round)
            probe_read(page);
        CHECK_WRITE(page, expected);
        if (expected == ACCESS_OK)
            CHECK_ZEROS(page, 1);
        counter_set(&round_checked, round);
    }
    return unused;
}

/* After change(), a store must have the result `access`; if it is allowed, the page is new. */
static void shootdown_check(char *(*prepare)(void), void (*change)(void), enum access access)
{
    struct thread *thread = thread_start(witness, NULL);

    expected = access;
    for (int round = 1; round <= ROUNDS; round++) {
        page = prepare();
        pages_fill(page, 1, round);
        counter_set(&round_started, round);
        counter_await(&round_seen, round);
        change();
        counter_set(&round_changed, round);
        counter_await(&round_checked, round);
    }
    thread_join(thread);
}

static char *prepare_private(void)
{
    return map_private(1);
}

static void change_unmap(void)
{
    OK(munmap(page, PGSIZE));
}

TEST(munmap_reaches_other_harts)
{
    shootdown_check(prepare_private, change_unmap, ACCESS_UNMAPPED);
}

static void change_protect(void)
{
    OK(mprotect(page, PGSIZE, PROT_READ));
}

TEST(mprotect_reaches_other_harts)
{
    shootdown_check(prepare_private, change_protect, ACCESS_FORBIDDEN);
}

static char *prepare_huge(void)
{
    if (page)
        OK(munmap(page - PAGES(9), HUGE_SIZE));
    return map_huge(HUGE_SIZE / PGSIZE) + PAGES(9);
}

TEST(split_of_a_huge_page_reaches_other_harts)
{
    shootdown_check(prepare_huge, change_protect, ACCESS_FORBIDDEN);
}

static void change_discard(void)
{
    OK(madvise(page, PGSIZE, MADV_DONTNEED));
}

TEST(dontneed_reaches_other_harts)
{
    shootdown_check(prepare_private, change_discard, ACCESS_OK);
}

static void change_replace(void)
{
    OK(mmap(page, PGSIZE, PROT_RW, PRIVATE_ANONYMOUS | MAP_FIXED, -1, 0));
}

TEST(map_fixed_reaches_other_harts)
{
    shootdown_check(prepare_private, change_replace, ACCESS_OK);
}

static void change_move(void)
{
    OK(mremap(page, PGSIZE, PGSIZE, MREMAP_MAYMOVE | MREMAP_FIXED, map_gap(1)));
}

TEST(mremap_reaches_other_harts)
{
    test_needs_extra("mremap");
    shootdown_check(prepare_private, change_move, ACCESS_UNMAPPED);
}

static int file;

static char *prepare_file(void)
{
    OK(ftruncate(file, PGSIZE));
    return map_file(file, 1, MAP_SHARED);
}

static void change_truncate(void)
{
    OK(ftruncate(file, 0));
}

TEST(truncation_reaches_other_harts)
{
    file = file_create("file", 0);
    shootdown_check(prepare_file, change_truncate, ACCESS_BUS_ERROR);
}

static volatile bool counting = true;

/* Counts in the page and in a register. A store to a frame that was taken away shows as a gap. */
static void *count_in_page(void *counter)
{
    for (long count = 0; counting; count++)
        CHECK_EQ(__atomic_fetch_add((long *)counter, 1, __ATOMIC_RELAXED), count);
    return NULL;
}

TEST(fork_stops_stores_from_other_harts)
{
    volatile long *counter = (long *)map_private(1);
    struct thread *thread = thread_start(count_in_page, (void *)counter);

    for (int round = 0; round < ROUNDS; round++) {
        int child = child_fork();
        if (child == 0) {
            long at_fork = *counter;
            usleep(2000);
            CHECK_EQ(*counter, at_fork);
            exit(0);
        }
        CHECK_EXIT(child, 0);
    }
    counting = false;
    thread_join(thread);
}

TEST(paging_out_loses_no_store_from_another_hart)
{
    test_needs_extra("reclaim");
    char *counter = map_private(1);
    struct thread *thread = thread_start(count_in_page, counter);

    for (int round = 0; round < 5 * ROUNDS; round++) {
        OK(madvise(counter, PGSIZE, MADV_PAGEOUT));
        usleep(200);
    }
    counting = false;
    thread_join(thread);
}
