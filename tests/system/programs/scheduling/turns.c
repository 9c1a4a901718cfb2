/*
 * Measures who gets the hart and how soon, for test_scheduler.py. Under -icount shift=0 on one hart
 * a nanosecond is an instruction. Each mode prints lines of a name and a number.
 */
#include "user/tool.h"

#define MS  1000000L
#define MiB (1L << 20)

#define SYS_fallocate 47

static int children[500], child_count;

static void start(void (*body)(void))
{
    int pid = fork();

    if (pid < 0)
        err(1, "fork");
    if (pid == 0)
        for (;;)
            body();
    children[child_count++] = pid;
}

/* Ends the newest child, and gives its run time in microseconds. */
static long stop_one(void)
{
    struct rusage usage;
    int pid = children[--child_count];

    kill(pid);
    wait4(pid, NULL, 0, &usage);
    return (usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) * 1000000 + usage.ru_utime.tv_usec +
           usage.ru_stime.tv_usec;
}

static void stop_all(void)
{
    for (int i = 0; i < child_count; i++)
        kill(children[i]);
    while (child_count > 0)
        stop_one();
}

static void *map(size_t size, int sharing)
{
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, sharing | MAP_ANONYMOUS, -1, 0);

    if (memory == MAP_FAILED)
        err(1, "mmap");
    return memory;
}

static void compute(void)
{
    for (volatile int i = 0; i < 2000; i++)
        continue;
}

static void compute_for(long time)
{
    for (long end = clock_nanoseconds() + time; clock_nanoseconds() < end;)
        compute();
}

static void compute_and_nap(void)
{
    compute_for(3 * MS);
    usleep(50);
}

static void sleep_long_then_compute(void)
{
    usleep(100000);
    for (;;)
        compute();
}

static volatile bool *stopping;

static void hand_over_to_a_child(void)
{
    static bool is_descendant;

    compute_for(MS / 2);
    if (*stopping)
        exit(0);
    if (fork() > 0) {
        if (is_descendant)
            exit(0);
        sleep(1000);
    }
    is_descendant = true;
}

/* The percentage of the hart that a busy process gets beside a rival, once 100 ms have passed. */
static void share_beside(const char *name, void (*rival)(void))
{
    start(rival);
    compute_for(100 * MS);

    struct timespec before, after;

    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &before);
    compute_for(100 * MS);
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &after);
    printf("%s %ld\n", name,
           ((after.tv_sec - before.tv_sec) * 1000 * MS + after.tv_nsec - before.tv_nsec) / MS);
    stop_all();
}

static void shares(void)
{
    stopping = map(PGSIZE, MAP_SHARED);
    share_beside("napper", compute_and_nap);
    share_beside("long_sleeper", sleep_long_then_compute);
    share_beside("fork_chain", hand_over_to_a_child);
    *stopping = true;
}

static int there[2], back[2];

static void echo_a_byte(void)
{
    char byte;

    read(there[0], &byte, 1);
    write(back[1], &byte, 1);
}

static long round_trip(void)
{
    const int count = 10000;
    long begun = clock_nanoseconds();
    int done = 0;

    for (char byte = 0; done < count && clock_nanoseconds() - begun < 200 * MS; done++) {
        write(there[1], &byte, 1);
        read(back[0], &byte, 1);
    }
    return (clock_nanoseconds() - begun) / done;
}

static void trips(void)
{
    pipe(there);
    pipe(back);
    start(echo_a_byte);
    printf("alone %ld\n", round_trip());
    start(compute);
    printf("beside %ld\n", round_trip());
    stop_all();
}

/* How much longer than asked a sleep takes. */
static long oversleep(long time)
{
    long begun = clock_nanoseconds();

    usleep(time / 1000);
    return clock_nanoseconds() - begun - time;
}

static int *begun_count;

static void await_the_start(void)
{
    char byte;

    read(there[0], &byte, 1);
    __atomic_add_fetch(begun_count, 1, __ATOMIC_RELAXED);
}

static void compute_for_ever(void)
{
    await_the_start();
    for (;;)
        compute();
}

static void touch_much_memory(void)
{
    const size_t size = 160 * 1024;
    char *memory = map(size, MAP_PRIVATE);

    await_the_start();
    for (;;)
        for (size_t at = 0; at < size; at += PGSIZE)
            memory[at]++;
}

static void note_oversleep(long *worst)
{
    long late = oversleep(10 * MS);

    if (late > *worst)
        *worst = late;
}

#define CROWD 400

/* Or we would time our own page faults, in which QEMU's clock jumps while the hart idles. */
static void lock_ourselves(void)
{
    char *smaps = process_file_load(getpid(), "smaps");

    for (struct region region; region_next(&smaps, &region);) {
        size_t size = region.size * 1024, skipped = size > MiB ? size - 16 * PGSIZE : 0;

        if (region.mode[0] == 'r' && mlock((char *)region.start + skipped, size - skipped) < 0)
            err(1, "mlock");
    }
}

/* Until each of the crowd has had one turn, they are woken sleepers just as we are. */
static void sleeper(int sleeps)
{
    long first_round = 0, later = 0;

    lock_ourselves();
    while (__atomic_load_n(begun_count, __ATOMIC_RELAXED) < CROWD)
        note_oversleep(&first_round);
    for (int i = 0; i < sleeps; i++)
        note_oversleep(&later);
    printf("first_round %ld\nlater %ld\n", first_round, later);
    exit(0);
}

static void sleep_beside_400(void (*body)(void), int sleeps)
{
    static char bytes[CROWD];

    begun_count = map(PGSIZE, MAP_SHARED);
    pipe(there);
    if (fork() == 0)
        sleeper(sleeps);
    for (int i = 0; i < CROWD; i++)
        start(body);
    write(there[1], bytes, CROWD);
    wait(NULL);
    stop_all();
}

static void crowd(void)
{
    sleep_beside_400(compute_for_ever, 20);
}

static void swapping_crowd(void)
{
    sleep_beside_400(touch_much_memory, 200);
}

static volatile long *longest_delay;

static void watch(void)
{
    long late = oversleep(MS / 5);

    if (late > *longest_delay)
        *longest_delay = late;
}

/* Prints the longest that the watcher has been kept waiting since the last time. */
static void report(const char *name, long result)
{
    if (result < 0)
        err(1, "%s", name);
    usleep(1000);
    printf("%s %ld\n", name, *longest_delay);
    *longest_delay = 0;
}

static void drain_the_pipe(void)
{
    static char buffer[65536];

    read(there[0], buffer, sizeof(buffer));
}

static void long_transfers(void)
{
    const size_t size = 32 * MiB;
    char *buffer = map(size, MAP_PRIVATE);

    report("zero", read(open("/dev/zero", O_RDONLY), buffer, size));
    report("getrandom", getrandom(buffer, MiB, 0));
    report("frames", read(open("/proc/frames", O_RDONLY), buffer, size));
    pipe(there);
    start(drain_the_pipe);
    report("pipe", write(there[1], buffer, size));
    stop_one();

    static char *arguments[30000];

    for (int i = 0; i < 29999; i++)
        arguments[i] = "x";
    if (fork() == 0)
        exit(exec("/true", arguments));
    report("exec", wait(NULL));
}

static void long_file_calls(void)
{
    char name[128], path[4096];
    int fd = open("big", O_RDWR | O_CREAT);

    report("fallocate", syscall(SYS_fallocate, fd, 0, 0, 40 * MiB));
    report("truncate", ftruncate(fd, 0));

    /* With long names that differ only in the middle, each search of a directory is slow. */
    mkdir("deep");
    chdir("deep");
    for (int depth = 0; depth < 40; depth++) {
        for (int i = 0; i < 250; i++) {
            snprintf(name, sizeof(name), "%050d-", i);
            link("/README", name);
        }
        mkdir("d");
        chdir("d");
    }
    report("link", 0);
    report("getcwd", getcwd(path, sizeof(path)) ? 0 : -1);
}

static void long_calls(void)
{
    longest_delay = map(PGSIZE, MAP_SHARED);
    start(watch);
    long_transfers();
    long_file_calls();
    if (fork() == 0) {
        for (int i = 0; i < 450; i++)
            if (fork() == 0)
                exit(0);
        exit(0);
    }
    report("exit_with_children", wait(NULL));
    stop_all();
}

static void spin_then_sleep(void)
{
    compute_for(125 * MS);
    sleep(1000);
}

static void fork_without_end(void)
{
    for (int failures = 0;;)
        if (fork() < 0 && getpid() % 16 == 0 && failures++ == 0)
            printf("full\n");
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } modes[] = {
        {"shares", shares},           {"trips", trips},      {"crowd", crowd},
        {"swapping", swapping_crowd}, {"calls", long_calls}, {"bomb", fork_without_end},
        {"spin", spin_then_sleep},
    };

    for (size_t i = 0; argc == 2 && i < sizeof(modes) / sizeof(modes[0]); i++) {
        if (strcmp(argv[1], modes[i].name) == 0) {
            modes[i].run();
            return 0;
        }
    }
    errx(2, "needs a mode");
}
