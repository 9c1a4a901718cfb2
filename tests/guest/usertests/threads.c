/* Threads: what they share, and how they meet exit, fork and exec. */
#include "harness/test.h"

#define THREADS 4

/* Runs the function in THREADS threads, each with its number as the argument. */
static void threads_run(void *(*function)(void *))
{
    struct thread *threads[THREADS];

    for (long i = 0; i < THREADS; i++)
        threads[i] = thread_start(function, (void *)i);
    for (long i = 0; i < THREADS; i++)
        CHECK_EQ(thread_join(threads[i]), i);
}

static void *spin_forever(void *unused __attribute__((unused)))
{
    for (;;)
        __asm__ volatile("");
    return NULL;
}

static void *block_forever(void *unused __attribute__((unused)))
{
    gate_pass(gate_create());
    return NULL;
}

static void bystanders_start(void)
{
    thread_start(spin_forever, NULL);
    thread_start(block_forever, NULL);
    nap();
}

static void *share_everything(void *pid)
{
    CHECK_EQ(getpid(), pid);
    CHECK_THAT(gettid(), !=, pid);
    OK(mkdir("folder"));
    OK(chdir("folder"));
    OK(dup2(file_create("file", 1), 50));
    return map_filled(1);
}

TEST(threads_share_memory_descriptors_and_directory)
{
    CHECK_PAGES(thread_join(thread_start(share_everything, (void *)(long)getpid())), 1, 1);
    CHECK_EQ(file_size(50), PGSIZE);
    OK(access("../folder/file", F_OK));
}

static __thread volatile long local = 77;

static void *keep_locals(void *number)
{
    CHECK_EQ(local, 77);
    local = (long)number;
    errno = (int)(long)number;
    for (int i = 0; i < 20; i++)
        sched_yield();
    CHECK_EQ(errno, number);
    return (void *)local;
}

TEST(threads_have_their_own_locals_and_errno)
{
    local = 5;
    threads_run(keep_locals);
    CHECK_EQ(local, 5);
}

static struct mutex mutex;
static volatile long total;

static void *count_under_mutex(void *number)
{
    for (int i = 0; i < 2000; i++) {
        mutex_lock(&mutex);
        long seen = total;
        if (i % 64 == 0)
            sched_yield();
        total = seen + 1;
        mutex_unlock(&mutex);
    }
    return number;
}

TEST(mutex_excludes)
{
    threads_run(count_under_mutex);
    CHECK_EQ(total, THREADS * 2000);
}

static void *use_malloc(void *number)
{
    char *blocks[16] = {0};

    for (size_t i = 0; i < 1000; i++) {
        size_t slot = i % 16, size = 8 << slot % 10;
        uint32 stamp = (long)number * 16 + slot + 1;
        CHECK(!blocks[slot] || pattern_verify(blocks[slot], size, stamp));
        free(blocks[slot]);
        CHECK((blocks[slot] = malloc(size)) != NULL);
        pattern_fill(blocks[slot], size, stamp);
    }
    return number;
}

TEST(threads_allocate_at_once)
{
    threads_run(use_malloc);
}

#define CONTESTED_PAGES 500
static char *contested;

static void *touch_contested(void *number)
{
    for (int i = 0; i < CONTESTED_PAGES; i++)
        __atomic_fetch_add((long *)(contested + PAGES(i)), 1, __ATOMIC_RELAXED);
    return number;
}

static void contest_check(char *pages, long before)
{
    contested = pages;
    threads_run(touch_contested);
    for (int i = 0; i < CONTESTED_PAGES; i++)
        CHECK_EQ(*(long *)(pages + PAGES(i)), before + THREADS);
}

TEST(threads_that_fault_on_one_page_lose_no_store)
{
    int fd = file_create("file", 0);

    OK(ftruncate(fd, PAGES(CONTESTED_PAGES)));
    contest_check(map_file(fd, CONTESTED_PAGES, MAP_PRIVATE), 0);
    contest_check(map_file(fd, CONTESTED_PAGES, MAP_SHARED), 0);
    contest_check(map_shared(CONTESTED_PAGES), 0);
    contest_check(map_huge(HUGE_SIZE / PGSIZE), 0);
    contest_check(map_private(CONTESTED_PAGES), 0);
    OK(madvise(contested, PAGES(CONTESTED_PAGES), MADV_PAGEOUT));
    contest_check(contested, THREADS);

    int child = child_fork();
    contest_check(contested, 2 * THREADS);
    if (child != 0)
        CHECK_EXIT(child, 0);
}

static void *exit_process(void *code)
{
    exit((int)(long)code);
}

static void *store_to(void *address)
{
    *(volatile char *)address = 1;
    return NULL;
}

TEST(exit_in_one_thread_ends_them_all)
{
    int child = child_fork();
    if (child == 0) {
        bystanders_start();
        thread_join(thread_start(exit_process, (void *)9));
        exit(0);
    }
    CHECK_EXIT(child, 9);
}

TEST(fault_in_one_thread_ends_them_all)
{
    int child = child_fork();
    if (child == 0) {
        signal(SIGSEGV, SIG_DFL);
        bystanders_start();
        thread_join(thread_start(store_to, NULL));
        exit(0);
    }
    CHECK_KILLED(child, SIGSEGV);
}

static void *outlive_main(void *main_running)
{
    while (*(volatile int *)main_running)
        futex(main_running, FUTEX_WAIT, 1, NULL, 0);
    pages_fill(map_private(1), 1, 1);
    exit(6);
}

TEST(process_outlives_its_first_thread)
{
    test_needs_extra("linux");
    static int main_running = 1;

    int child = child_fork();
    if (child == 0) {
        CHECK_EQ(syscall(SYS_set_tid_address, &main_running), getpid());
        thread_start(outlive_main, &main_running);
        syscall(SYS_exit, 0);
    }
    CHECK_EXIT(child, 6);
}

static void *fork_alone(void *number)
{
    int child = child_fork();
    if (child == 0) {
        CHECK_EQ(procfs_number("/proc/self/status", "Threads"), 1);
        exit(3);
    }
    CHECK_EXIT(child, 3);
    return number;
}

TEST(fork_copies_only_the_calling_thread)
{
    bystanders_start();
    threads_run(fork_alone);
}

HELPER(alone)
{
    CHECK_EQ(getpid(), atoi(argv[0]));
    CHECK_EQ(gettid(), getpid());
    CHECK_EQ(procfs_number("/proc/self/status", "Threads"), 1);
    return 4;
}

static void *exec_alone(void *unused __attribute__((unused)))
{
    char pid[16];

    snprintf(pid, sizeof pid, "%d", getpid());
    helper_exec("alone", pid);
}

TEST(exec_from_any_thread_leaves_one_with_the_same_pid)
{
    for (int racers = 0; racers < 3; racers++) {
        int child = child_fork();
        if (child == 0) {
            bystanders_start();
            for (int i = 0; i < racers; i++)
                thread_start(exec_alone, NULL);
            if (racers == 0)
                exec_alone(NULL);
            sleep_forever();
        }
        CHECK_EXIT(child, 4);
    }
}

static void *return_at_once(void *argument)
{
    return argument;
}

static void *create_threads_forever(void *unused)
{
    for (;;)
        thread_join(thread_start(return_at_once, unused));
    return NULL;
}

TEST(kill_races_with_thread_creation)
{
    for (int i = 0; i < 10; i++) {
        int child = child_fork();
        if (child == 0)
            threads_run(create_threads_forever);
        usleep(1000L * i);
        OK(kill(child));
        CHECK_KILLED(child, SIGKILL);
    }
}

static struct gate gate;

static void *read_into(void *buffer)
{
    return (void *)syscall_raw(SYS_read, gate.ends[0], buffer, 1);
}

TEST(buffer_is_unmapped_under_a_blocked_read)
{
    char *page = map_filled(1);

    gate = gate_create();
    struct thread *reader = thread_start(read_into, page);
    nap();
    OK(munmap(page, PGSIZE));
    gate_open(gate);
    CHECK_EQ(thread_join(reader), -EFAULT);
}
