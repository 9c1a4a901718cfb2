/* futex. */
#include "harness/test.h"

struct waiter {
    int *word;
    int operation;
    unsigned bitset;
};

static void *wait_once(void *argument)
{
    const struct waiter *waiter = argument;

    OK(futex(waiter->word, waiter->operation, 0, NULL, waiter->bitset));
    return NULL;
}

/* Wakes exactly one waiter, as soon as there is one. */
static void wake_one(int *word, int operation, unsigned bitset)
{
    int woken;

    while ((woken = OK(futex(word, operation, 1, NULL, bitset))) == 0)
        usleep(1000);
    CHECK_EQ(woken, 1);
}

static int waiter_fork(int *word, int operation)
{
    int child = child_fork();
    if (child == 0) {
        wait_once(&(struct waiter){word, operation, 0});
        exit(0);
    }
    return child;
}

TEST(futex_errors)
{
    int words[2] = {1, 1};

    FAILS(futex(words, FUTEX_WAIT, 0, NULL, 0), EAGAIN);
    FAILS(futex((int *)((char *)words + 1), FUTEX_WAIT, 0, NULL, 0), EINVAL);
    FAILS(futex(words, FUTEX_WAIT, 1, &(struct timespec){.tv_nsec = -1}, 0), EINVAL);
    FAILS(futex(words, FUTEX_WAIT_BITSET, 1, NULL, 0), EINVAL);
    FAILS(futex(words, FUTEX_WAKE_BITSET, 1, NULL, 0), EINVAL);
    FAILS(futex(words, 99, 1, NULL, 0), ENOSYS);
    CHECK_EQ(futex(words, FUTEX_WAKE, 1, NULL, 0), 0);
}

static void deadline_check(int clock, int flag)
{
    struct timespec deadline, now;
    int word = 0;

    OK(clock_gettime(clock, &deadline));
    long nanoseconds = deadline.tv_nsec + 10000000;
    deadline.tv_sec += nanoseconds / 1000000000;
    deadline.tv_nsec = nanoseconds % 1000000000;
    FAILS(futex(&word, FUTEX_WAIT_BITSET | flag, 0, &deadline, FUTEX_BITSET_MATCH_ANY), ETIMEDOUT);
    OK(clock_gettime(clock, &now));
    CHECK_THAT((now.tv_sec - deadline.tv_sec) * 1000000000 + now.tv_nsec, >=, deadline.tv_nsec);
}

TEST(futex_timeouts_are_relative_or_absolute)
{
    long start = clock_nanoseconds();
    int word = 0;

    FAILS(futex(&word, FUTEX_WAIT_PRIVATE, 0, &(struct timespec){.tv_nsec = 10000000}, 0),
          ETIMEDOUT);
    CHECK_THAT(clock_nanoseconds() - start, >=, 10000000);
    deadline_check(CLOCK_MONOTONIC, 0);
    deadline_check(CLOCK_REALTIME, FUTEX_CLOCK_REALTIME);
}

TEST(futex_wakes_no_more_than_asked_and_only_on_its_word)
{
    int words[2] = {0};
    struct waiter waiter = {words, FUTEX_WAIT_PRIVATE, 0};
    struct thread *threads[3];

    for (int i = 0; i < 3; i++)
        threads[i] = thread_start(wait_once, &waiter);
    nap();
    CHECK_EQ(futex(&words[1], FUTEX_WAKE_PRIVATE, 3, NULL, 0), 0);
    for (int i = 0; i < 3; i++)
        wake_one(words, FUTEX_WAKE_PRIVATE, 0);
    for (int i = 0; i < 3; i++)
        thread_join(threads[i]);
}

TEST(futex_bitset_selects_the_waiter)
{
    int word = 0;
    struct waiter low = {&word, FUTEX_WAIT_BITSET, 0x3},
                  high = {&word, FUTEX_WAIT_BITSET, 1U << 31};
    struct thread *first = thread_start(wait_once, &low), *second = thread_start(wait_once, &high);

    nap();
    CHECK_EQ(futex(&word, FUTEX_WAKE_BITSET, 2, NULL, 0x4), 0);
    wake_one(&word, FUTEX_WAKE_BITSET, 3U << 30);
    thread_join(second);
    wake_one(&word, FUTEX_WAKE, 0);
    thread_join(first);
}

TEST(shared_futex_is_named_by_its_page_not_its_address)
{
    test_needs_extra("reclaim");
    int *anonymous = (int *)map_shared(1);
    int child = waiter_fork(anonymous, FUTEX_WAIT);

    nap();
    OK(madvise(anonymous, PGSIZE, MADV_PAGEOUT));
    wake_one(anonymous, FUTEX_WAKE, 0);
    CHECK_EXIT(child, 0);

    int fd = file_create("file", 0);
    OK(ftruncate(fd, PAGES(2)));
    child = waiter_fork((int *)(map_file(fd, 2, MAP_SHARED) + PGSIZE), FUTEX_WAIT);
    wake_one(OK(mmap(NULL, PGSIZE, PROT_RW, MAP_SHARED, fd, PGSIZE)), FUTEX_WAKE, 0);
    CHECK_EXIT(child, 0);
}

TEST(futex_in_private_memory_is_not_woken_by_another_process)
{
    static int word;
    int child = waiter_fork(&word, FUTEX_WAIT);

    nap();
    CHECK_EQ(futex(&word, FUTEX_WAKE, 1, NULL, 0), 0);
    CHECK_EQ(futex(&word, FUTEX_WAKE_PRIVATE, 1, NULL, 0), 0);
    OK(kill(child));
    CHECK_KILLED(child, SIGKILL);
}

TEST(futex_waiter_is_found_after_its_page_is_copied)
{
    int *words = (int *)map_private(1);
    struct waiter waiter = {words, FUTEX_WAIT, 0};
    struct thread *thread = thread_start(wait_once, &waiter);

    nap();
    int child = child_fork();
    if (child == 0)
        sleep_forever();
    words[1] = 1;
    wake_one(words, FUTEX_WAKE, 0);
    thread_join(thread);
    OK(kill(child));
    CHECK_KILLED(child, SIGKILL);
}

static int turn;

static void *take_turns(void *player)
{
    int me = (int)(long)player;

    for (int i = 0; i < 1000; i++) {
        while (__atomic_load_n(&turn, __ATOMIC_ACQUIRE) != me)
            CHECK(futex(&turn, FUTEX_WAIT_PRIVATE, !me, NULL, 0) == 0 || errno == EAGAIN);
        __atomic_store_n(&turn, !me, __ATOMIC_RELEASE);
        OK(futex(&turn, FUTEX_WAKE_PRIVATE, 1, NULL, 0));
    }
    return NULL;
}

TEST(futex_loses_no_wakeup)
{
    struct thread *other = thread_start(take_turns, (void *)1);

    take_turns((void *)0);
    thread_join(other);
}

static void *wait_with_a_stale_value(void *argument)
{
    int *words = argument;

    while (!__atomic_load_n(&words[1], __ATOMIC_RELAXED))
        FAILS(futex(words, FUTEX_WAIT_PRIVATE, 1, NULL, 0), EAGAIN);
    return NULL;
}

TEST(futex_wait_with_a_stale_value_uses_up_no_wakeup)
{
    int words[2] = {0, 0}; /* the futex, and whether to stop */
    struct thread *stale = thread_start(wait_with_a_stale_value, words);

    for (int i = 0; i < 50000; i++)
        CHECK_EQ(futex(words, FUTEX_WAKE_PRIVATE, 1, NULL, 0), 0);
    __atomic_store_n(&words[1], 1, __ATOMIC_RELAXED);
    thread_join(stale);
}

TEST(shared_futex_wake_needs_a_readable_word)
{
    int *forbidden = (int *)map_shared(1), *gap = (int *)map_gap(1);
    int *past_the_end = (int *)map_file(file_create("empty", 0), 1, MAP_SHARED);

    OK(mprotect(forbidden, PGSIZE, PROT_NONE));
    FAILS(futex(forbidden, FUTEX_WAKE, 1, NULL, 0), EFAULT);
    FAILS(futex(forbidden, FUTEX_WAIT, 0, NULL, 0), EFAULT);
    FAILS(futex(gap, FUTEX_WAKE, 1, NULL, 0), EFAULT);
    FAILS(futex(past_the_end, FUTEX_WAKE, 1, NULL, 0), EFAULT);
    CHECK_EQ(futex(forbidden, FUTEX_WAKE_PRIVATE, 1, NULL, 0), 0);
}

static long futex_pair(int *first, int operation, long first_most, int *second, long second_most,
                       unsigned last)
{
    return syscall(SYS_futex, first, operation | FUTEX_PRIVATE_FLAG, first_most, second_most,
                   second, last);
}

/* Requeueing to the same word moves nobody, but counts them. */
static void await_sleepers(int *word, int count)
{
    while (OK(futex_pair(word, FUTEX_REQUEUE, 0, word, 100, 0)) < count)
        usleep(1000);
}

TEST(futex_requeue_wakes_some_and_moves_others)
{
    int from = 0, to = 0;
    struct waiter waiter = {&from, FUTEX_WAIT_PRIVATE, 0};
    struct thread *threads[6];

    for (int i = 0; i < 6; i++)
        threads[i] = thread_start(wait_once, &waiter);
    await_sleepers(&from, 6);
    FAILS(futex_pair(&from, FUTEX_CMP_REQUEUE, 1, &to, 3, 7), EAGAIN);
    FAILS(futex_pair(&from, FUTEX_CMP_REQUEUE, -1, &to, 3, 0), EINVAL);
    FAILS(futex_pair(&from, FUTEX_CMP_REQUEUE, 1, &to, -1, 0), EINVAL);
    FAILS(futex_pair(&from, FUTEX_REQUEUE, 1, (int *)((char *)&to + 2), 3, 0), EINVAL);
    CHECK_EQ(futex_pair(&from, FUTEX_CMP_REQUEUE, 1, &to, 3, 0), 4);
    CHECK_EQ(futex(&from, FUTEX_WAKE_PRIVATE, 100, NULL, 0), 2);
    CHECK_EQ(futex(&to, FUTEX_WAKE_PRIVATE, 100, NULL, 0), 3);
    for (int i = 0; i < 6; i++)
        thread_join(threads[i]);
}

static unsigned wake_op(unsigned change, int operand, unsigned test, int bound)
{
    return change << 28 | test << 24 | (operand & 0xfff) << 12 | (bound & 0xfff);
}

TEST(futex_wake_op_changes_a_word_and_wakes_if_it_passed_the_test)
{
    enum {
        SET,
        ADD,
        OR,
        AND_NOT,
        XOR,
        BIT_NUMBER = 8
    };
    enum {
        EQ,
        NE,
        LT,
        LE,
        GT,
        GE
    };
    static const struct {
        int change, operand, test, bound, result;
    } failing[] = {
        {SET, 6, NE, 0, 6},
        {ADD, -8, LT, 6, -2},
        {AND_NOT, 2, GT, -2, -4},
        {XOR, -1, GE, 0, 3},
        {OR | BIT_NUMBER, 4, LE, 2, 19},
        {ADD, 1, EQ, 20, 20},
    };
    int first = 0, second = 0;
    struct waiter waiter = {&second, FUTEX_WAIT_PRIVATE, 0};
    struct thread *thread = thread_start(wait_once, &waiter);

    await_sleepers(&second, 1);
    for (size_t i = 0; i < LENGTH(failing); i++) {
        unsigned op =
            wake_op(failing[i].change, failing[i].operand, failing[i].test, failing[i].bound);

        test_context("row %zu", i);
        CHECK_EQ(futex_pair(&first, FUTEX_WAKE_OP, 1, &second, 1, op), 0);
        CHECK_EQ(second, failing[i].result);
    }
    FAILS(futex_pair(&first, FUTEX_WAKE_OP, 1, &second, 1, wake_op(7, 0, EQ, 0)), ENOSYS);
    FAILS(futex_pair(&first, FUTEX_WAKE_OP, 1, (int *)map_gap(1), 1, 0), EFAULT);
    CHECK_EQ(futex_pair(&first, FUTEX_WAKE_OP, 1, &second, 1, wake_op(SET, 0, EQ, 20)), 1);
    thread_join(thread);
}
