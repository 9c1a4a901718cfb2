/* Programs that want all the memory there is. They fill the swap disk too, if there is one. */
#include "pressuretests/pressure.h"

static size_t all_pages(void)
{
    return ram_pages() + meminfo("SwapTotal") / PGSIZE;
}

/* A hog's pages are noise, or compressed swap might find room for them all. */
static char *map_noise(size_t count)
{
    char *pages = map_private(count);

    noise_fill(pages, count, 1);
    return pages;
}

/* The machine still forks, execs and has half of its RAM to give. */
static void recovery_check(void)
{
    int child = child_fork();
    if (child == 0)
        helper_exec("half_of_ram", NULL);
    CHECK_EXIT(child, 0);
}

HELPER(half_of_ram)
{
    CHECK_PAGES(map_filled(ram_pages() / 2), ram_pages() / 2, 1);
    return 0;
}

static void hog_check(void (*hog)(void))
{
    long kills = vmstat("oom_kill");
    size_t count = ram_pages() / 3; /* large, but not the largest */
    char *bystander = map_filled(count);

    int child = child_fork();
    if (child == 0) {
        OK(munmap(bystander, PAGES(count)));
        hog();
        exit(0);
    }
    CHECK_KILLED(child, SIGKILL);
    CHECK_EQ(vmstat("oom_kill") - kills, 1);
    CHECK_PAGES(bystander, count, 1);
    OK(munmap(bystander, PAGES(count)));
    recovery_check();
}

static void hog_private(void)
{
    map_noise(all_pages());
}

TEST(hog_of_private_memory_is_killed)
{
    hog_check(hog_private);
}

#define ONLY_MAPPED "Linux counts only the shared pages that are mapped, and kills the bystander"

static void hog_shared(void)
{
    size_t count = all_pages();

    noise_fill(map_shared(count), count, 1);
}

TEST(hog_of_shared_memory_is_killed)
{
    test_needs_octavo(ONLY_MAPPED);
    hog_check(hog_shared);
}

/* The pages stay in the shared object, though no entry maps them. */
static void hog_hidden(void)
{
    size_t count = all_pages(); /* once: /proc cannot be opened when memory is full */
    char *pages = map_shared(count);

    for (size_t i = 0; i + 16 < count; i += 16) {
        noise_fill(pages + PAGES(i), 16, 1);
        OK(madvise(pages + PAGES(i), PAGES(16), MADV_DONTNEED));
    }
}

TEST(hog_that_unmaps_its_shared_pages_is_killed)
{
    test_needs_octavo(ONLY_MAPPED);
    hog_check(hog_hidden);
}

/* A file's pages can be dropped, and so count against nobody; but not if they are locked. */
static void hog_locked_file(void)
{
    size_t size = PAGES(ram_pages());
    int fd = file_create("holes", 0);

    OK(ftruncate(fd, size));
    const volatile char *pages = OK(mmap(NULL, size, PROT_READ, MAP_SHARED | MAP_LOCKED, fd, 0));
    for (size_t at = 0; at < size; at += PGSIZE)
        (void)pages[at];
}

TEST(hog_of_locked_file_pages_is_killed)
{
    test_needs_octavo("Linux limits how much may be locked");
    hog_check(hog_locked_file);
}

static void *hog_thread(void *unused)
{
    hog_private();
    return unused;
}

static void hog_threads(void)
{
    for (int i = 0; i < 3; i++)
        thread_start(hog_thread, NULL);
    hog_private();
}

TEST(hog_with_threads_is_killed_once)
{
    hog_check(hog_threads);
}

/* Reading maps the page of zeros, so all that this uses is a table for every 2 MiB. */
static void hog_tables(void)
{
    const volatile char *pages = map_private(200 * GIB / PGSIZE);

    for (long at = 0; at < 200 * GIB; at += HUGE_SIZE)
        (void)pages[at];
}

TEST(page_table_bomb_is_killed)
{
    test_needs_octavo("Linux sometimes kills the bystander");
    hog_check(hog_tables);
}

TEST(largest_process_is_killed_rather_than_the_one_that_asks)
{
    struct gate filled = gate_create();

    ram_pages();
    size_t share = (meminfo("MemAvailable") + meminfo("SwapFree")) / PGSIZE / 16;
    int largest = child_fork();
    if (largest == 0) {
        map_noise(11 * share);
        gate_open(filled);
        sleep_forever();
    }
    gate_pass(filled);
    CHECK(noise_verify(map_noise(9 * share), 9 * share, 1));
    CHECK_KILLED(largest, SIGKILL);
}

TEST(reader_of_zeros_is_not_taken_for_a_hog)
{
    size_t count = 2 * all_pages();
    char *zeros = map_private(count);

    OK(madvise(zeros, PAGES(count), MADV_POPULATE_READ));
    int child = child_fork();
    if (child == 0) {
        OK(munmap(zeros, PAGES(count)));
        hog_private();
    }
    CHECK_KILLED(child, SIGKILL);
}

#define NO_KILL "Linux kills a process instead of failing the call"

/* Takes memory until eager sbrk fails, even for one page. Returns the bytes. */
static long heap_exhaust(void)
{
    char *start = sbrk(0);

    for (int step = MIB; step >= PGSIZE; step /= 16)
        for (char *end; (end = sbrk(step)) != SBRK_ERROR;)
            pages_fill(end, step / PGSIZE, (end - start) / PGSIZE + 1);
    CHECK_EQ(errno, ENOMEM);
    return sbrk(0) - start;
}

SLOW_TEST(eager_sbrk_fills_ram_and_swap_and_then_fails)
{
    test_needs_octavo(NO_KILL);
    long kills = vmstat("oom_kill"), all = PAGES(all_pages());
    long size = heap_exhaust();
    char *heap = sbrk(0) - size;

    CHECK_THAT(size, >, all - 4 * MIB);

    /* Reading it all back must work although swap has no slot to spare. */
    OK(sbrk(-256 * KIB));
    CHECK_PAGES(heap, (size - 256 * KIB) / PGSIZE, 1);
    CHECK_EQ(vmstat("oom_kill"), kills);
}

TEST(fork_fails_cleanly_when_its_tables_do_not_fit)
{
    size_t tables = ram_pages() * 5 / 16;
    volatile char *pages = map_private(tables * HUGE_SIZE / PGSIZE);
    long kills = vmstat("oom_kill");
    int children[4], count = 0;

    test_needs_octavo(NO_KILL);
    for (size_t i = 0; i < tables; i++)
        pages[i * HUGE_SIZE] = 1;
    while (count < 4 && (children[count] = fork()) >= 0) {
        if (children[count++] == 0) {
            sleep(100);
            exit(0);
        }
    }
    int error = errno;
    for (int i = 0; i < count; i++) {
        OK(kill(children[i]));
        CHECK_KILLED(children[i], SIGKILL);
    }
    CHECK_THAT(count, <, 4);
    CHECK_EQ(error, ENOMEM);
    CHECK_EQ(vmstat("oom_kill"), kills);
}

SLOW_TEST(locking_more_than_ram_fails_or_kills_the_caller)
{
    size_t count = ram_pages();

    int child = child_fork();
    if (child == 0) {
        CHECK_EQ(mlock(map_private(count), PAGES(count)), -1);
        CHECK(errno == ENOMEM || errno == EAGAIN);
        raise(SIGKILL);
    }
    CHECK_KILLED(child, SIGKILL);
    recovery_check();
}

/*
 * Every process of a bomb forks as often as it can and calls take() in between. The bomb burns
 * until it has been refused or killed a number of times; then it is told to stop.
 */
static void bomb_check(bool (*take)(void))
{
    enum {
        SETBACKS = 20
    };
    volatile int *refusals = (int *)map_shared(1), *stop = refusals + 1;
    long kills = vmstat("oom_kill");
    struct gate burning = gate_create();
    char byte;

    ram_pages();
    OK(mlock((void *)refusals, PGSIZE));
    int first = child_fork();
    if (first == 0) {
        map_filled(256); /* so that every process of the bomb is larger than the test */
        while (!*stop) {
            if (!take() || fork() < 0)
                __atomic_fetch_add(refusals, 1, __ATOMIC_RELAXED);
            if (*refusals >= SETBACKS || vmstat("oom_kill") - kills >= SETBACKS)
                *stop = 1;
        }
        _exit(0);
    }
    OK(close(burning.ends[1]));
    CHECK_EQ(read(burning.ends[0], &byte, 1), 0);
    child_wait(first);
    CHECK(*refusals > 0 || vmstat("oom_kill") > kills);
    recovery_check();
}

static bool take_nothing(void)
{
    return true;
}

TEST(fork_bomb_burns_out)
{
    bomb_check(take_nothing);
}

static bool take_pages(void)
{
    char *pages = mmap(NULL, MIB, PROT_RW, PRIVATE_ANONYMOUS, -1, 0);

    if (pages != MAP_FAILED)
        pages_fill(pages, MIB / PGSIZE, 1);
    return pages != MAP_FAILED;
}

TEST(fork_bomb_of_hogs_burns_out)
{
    bomb_check(take_pages);
}

/* Kernel memory that no page table shows: regions, and full pipes. */
static bool take_objects(void)
{
    static char filling[PAGES(16)];
    int ends[2];

    for (int i = 0; i < 200; i++)
        if (mmap(NULL, PGSIZE, i % 2, PRIVATE_ANONYMOUS, -1, 0) == MAP_FAILED)
            return false;
    for (int i = 0; i < 8; i++)
        if (pipe2(ends, O_NONBLOCK) < 0 || write(ends[1], filling, sizeof filling) < 0)
            return false;
    return true;
}

TEST(fork_bomb_of_kernel_objects_burns_out)
{
    test_needs_octavo("Linux chooses its victims without counting these");
    bomb_check(take_objects);
}
