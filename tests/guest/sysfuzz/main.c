/*
 * sysfuzz: random system calls. This process is the supervisor, and makes none of them. It keeps
 * a worker running in each lane, interrupts threads that block, and kills a worker that stays
 * blocked. A worker may die in any way that it likes. The kernel must not:
 *
 *   - panic, or give a result that is neither a success nor an errno;
 *   - keep a killed worker alive;
 *   - change the supervisor's pages, which every worker shares copy-on-write;
 *   - hold more memory at the end than at the start.
 *
 * By default it makes 20,000 calls from the seed 1, in 4 workers (up to 16) of 3 threads (up to 8).
 * About one argument in 24 is wild. Between calls, workers touch memory, fail allocations, drop
 * caches and compact. They share /tmp/sysfuzz, and signal only their relatives.
 */
#include "common/audit.h"
#include "common/procfs.h"
#include "common/sysv.h"
#include "sysfuzz/sysfuzz.h"
#include "user/tool.h"

#define USAGE "sysfuzz [-s SEED] [-n CALLS] [-p PROCESSES] [-T THREADS]"

#define LANES_MOST   16
#define CANARY_PAGES 16
#define REPORTS      10

/* In rounds of the supervisor's loop. */
#define ROUND_MICROSECONDS 10000
#define KILL_AFTER         40
#define HUNG_AFTER         20000
#define SWEEP_EVERY        100

static long seed = 1, wanted_calls = 20000, lane_count = 4, thread_count = 3;

static struct lane *lanes;
static struct watch {
    int pid;
    int idle_rounds;
    long steps[THREADS_MOST];
} watches[LANES_MOST];
static long workers_started;

static void options_parse(char **argv)
{
    static const struct {
        const char *flag;
        long *value, least, most;
    } options[] = {{"-s", &seed, 0, INT32_MAX},
                   {"-n", &wanted_calls, 1, INT64_MAX / REPORTS},
                   {"-p", &lane_count, 1, LANES_MOST},
                   {"-T", &thread_count, 1, THREADS_MOST}};
    const size_t count = LENGTH(options);

    for (argv++; *argv; argv += 2) {
        size_t i = 0;

        while (i < count && strcmp(*argv, options[i].flag) != 0)
            i++;
        if (i == count || !argv[1] ||
            !number_parse(argv[1], options[i].least, options[i].most, options[i].value))
            tool_usage(USAGE);
    }
}

/* Removes what is in the current directory. */
static void directory_empty(void)
{
    char **names = directory_names(".");

    if (!names)
        err(1, "cannot list " SANDBOX);
    for (char **name = names; *name; name++) {
        if (strcmp(*name, ".") == 0 || strcmp(*name, "..") == 0)
            continue;
        if (chdir(*name) == 0) {
            directory_empty();
            chdir("..");
        }
        if (unlink(*name) < 0)
            err(1, "cannot remove %s", *name);
    }
    names_free(names);
}

/* If fork fails, memory is short, and the next round tries again. */
static void worker_start(int lane)
{
    memset(lanes[lane].threads, 0, sizeof(lanes[lane].threads));

    int pid = fork();

    if (pid == 0)
        worker_run(&lanes[lane], (uint64)seed << 32 | workers_started, thread_count);
    watches[lane] = (struct watch){.pid = pid > 0 ? pid : 0};
    workers_started += pid > 0;
}

static void worker_watch(struct watch *watch, const struct lane *lane, bool ending)
{
    if (waitpid(watch->pid, NULL, WNOHANG) == watch->pid) {
        watch->pid = 0;
        return;
    }
    watch->idle_rounds++;
    for (int i = 0; i < thread_count; i++) {
        long steps = __atomic_load_n(&lane->threads[i].steps, __ATOMIC_RELAXED);

        if (steps != watch->steps[i])
            watch->idle_rounds = 0;
        else if (lane->threads[i].id)
            tgkill(watch->pid, lane->threads[i].id, NUDGE_SIGNAL);
        watch->steps[i] = steps;
    }
    if (ending || watch->idle_rounds > KILL_AFTER)
        kill(watch->pid);
    if (watch->idle_rounds > HUNG_AFTER)
        errx(1, "FAILED: pid %d was killed, and still waits for %s", watch->pid,
             process_file_load(watch->pid, "wchan"));
}

/* Kills the children that dead workers have left to init. Says whether there may be more. */
static bool orphans_kill(void)
{
    int *pids = process_list();
    bool found = !pids;

    for (int *pid = pids; pid && *pid; pid++) {
        char *status = *pid > getpid() ? process_file_load(*pid, "status") : NULL;

        if (status && field_number(status, "PPid") == 1 && strstr(status, "\tsysfuzz\n")) {
            kill(*pid);
            found = true;
        }
        free(status);
    }
    free(pids);
    return found;
}

/* Segments outlive the workers that made them. */
static void segments_remove(void)
{
    struct shmid_ds status;

    for (long place = syscall(SYS_shmctl, 0, SHM_INFO, &status); place >= 0; place--)
        syscall(SYS_shmctl, syscall(SYS_shmctl, place, SHM_STAT, &status), IPC_RMID, NULL);
}

static long calls_made(void)
{
    long calls = 0;

    for (int i = 0; i < lane_count; i++) {
        if (lanes[i].bad_result)
            errx(1, "FAILED: call %ld gave %ld", lanes[i].bad_call, lanes[i].bad_result);
        calls += __atomic_load_n(&lanes[i].calls, __ATOMIC_RELAXED);
    }
    return calls;
}

static void supervise(void)
{
    int reported = 0;

    for (long round = 1, running = 1; running; round++) {
        long calls = calls_made();
        bool ending = calls >= wanted_calls;

        running = !ending;
        for (int i = 0; i < lane_count; i++) {
            if (watches[i].pid)
                worker_watch(&watches[i], &lanes[i], ending);
            if (!watches[i].pid && !ending)
                worker_start(i);
            running += watches[i].pid != 0;
        }
        if (round % SWEEP_EVERY == 0) {
            orphans_kill();
            segments_remove();
        }
        if (!ending && calls * REPORTS / wanted_calls > reported) {
            reported = calls * REPORTS / wanted_calls;
            printf("sysfuzz: %ld calls\n", calls);
        }
        usleep(ROUND_MICROSECONDS);
    }
    for (int round = 0; orphans_kill(); round++) {
        if (round > HUNG_AFTER)
            errx(1, "FAILED: a killed orphan is still there");
        usleep(ROUND_MICROSECONDS);
    }
    segments_remove();
}

static void summary_print(void)
{
    long total = 0, kinds = 0;

    for (int number = 0; number < CALL_LIMIT; number++) {
        long successes = 0;

        for (int i = 0; i < lane_count; i++)
            successes += lanes[i].successes[number];
        total += successes;
        kinds += successes > 0;
    }
    printf("sysfuzz: seed %ld: %ld calls by %ld workers; %ld succeeded, of %ld kinds\n", seed,
           calls_made(), workers_started, total, kinds);
}

static void *memory_require(size_t size, int sharing)
{
    void *memory = mmap(NULL, size, PROT_RW, sharing | MAP_ANONYMOUS, -1, 0);

    if (memory == MAP_FAILED)
        err(1, "mmap");
    return memory;
}

/* In a process of its own, so that all its memory is gone before the last audit. */
static bool campaign_run(void)
{
    char *canary = memory_require(CANARY_PAGES * PGSIZE, MAP_PRIVATE);

    lanes = memory_require(lane_count * sizeof(*lanes), MAP_SHARED);
    pages_fill(canary, CANARY_PAGES, 1);
    if (mkdir(SANDBOX) < 0 || chdir(SANDBOX) < 0)
        err(1, SANDBOX);
    supervise();
    summary_print();
    directory_empty();
    if (rmdir(SANDBOX) < 0)
        err(1, SANDBOX);
    return pages_verify(canary, CANARY_PAGES, 1);
}

int main(int argc, char **argv)
{
    struct audit audit;
    int status = -1;

    options_parse(argv);

    if (!audit_available() || !audit_begin(&audit))
        errx(1, "it needs a kernel with %s, and no problem there", AUDIT_PATH);

    int pid = fork();

    if (pid == 0)
        exit(!campaign_run());
    waitpid(pid, &status, 0);

    bool passed = pid > 0 && status == 0 && audit_compare(&audit);

    printf("sysfuzz: %s\n", passed ? "passed" : "FAILED");
    return !passed;
}
