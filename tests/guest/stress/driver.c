/* The options, the workers and the reports of a stress program. */
#include "common/audit.h"
#include "common/random.h"
#include "common/size.h"
#include "stress/stress.h"

#define MAX_PROCESSES 64
#define MAX_THREADS   16
#define MIN_PAGES     64 /* for each worker */
#define SECOND        1000000000L

static struct {
    long seed, processes, threads, seconds, operations, size;
} options = {.seed = 1, .processes = 4, .threads = 1, .seconds = 10};

struct position {
    long step;
    const char *operation;
} __attribute__((aligned(64)));

/* Shared with every worker, so that even one that is killed can be reported. */
static volatile struct {
    bool failed;
    struct position positions[MAX_PROCESSES][MAX_THREADS];
} * progress;

static const struct stress *program;
static uint32 total_weight;
static int process_number;
static int generation; /* 0 in a worker, 1 in its child... */
static long deadline;

static __thread int thread_number;
static __thread struct random random;
static __thread struct position position;

uint32 draw(uint32 limit)
{
    return random_below(&random, limit);
}

uint32 draw_length(uint32 most)
{
    uint32 bits = 0;

    while (most >> bits > 1)
        bits++;
    return 1 + draw(most >> draw(bits + 1));
}

static void mismatch_print(int process, int thread, struct position at, const char *message)
{
    printf("%s: MISMATCH with seed %ld, process %d, thread %d, operation %ld (%s): %s\n",
           getprogname(), options.seed, process, thread, at.step, at.operation, message);
    progress->failed = true;
}

void stress_fail(const char *format, ...)
{
    char message[256];
    va_list arguments;

    int length = snprintf(message, sizeof message, generation ? "in a descendant, " : "");
    va_start(arguments, format);
    vsnprintf(message + length, sizeof message - length, format, arguments);
    va_end(arguments);
    mismatch_print(process_number, thread_number, position, message);
    _exit(1);
}

int stress_fork(void)
{
    uint32 seed = random_next(&random);
    int child = MUST(fork());

    if (child == 0) {
        generation++;
        random.state = seed;
        channel_close();
    }
    return child;
}

void stress_wait(int child, int expected)
{
    int status;

    MUST(waitpid(child, &status, 0));
    if (status_code(status) != status_code(expected))
        stress_fail("a child ended with status %d, expected %d", status_code(status),
                    status_code(expected));
}

static void position_set(const char *operation)
{
    position.operation = operation;
    if (generation == 0)
        progress->positions[process_number][thread_number] = position;
}

void stress_step(void)
{
    const struct operation *operation = program->table;

    for (uint32 lot = draw(total_weight); lot >= operation->weight; operation++)
        lot -= operation->weight;
    position.step += generation == 0;
    position_set(operation->name);
    operation->run();
}

static void thread_seed(int number)
{
    thread_number = number;
    random.state = (options.seed * MAX_PROCESSES + process_number) * MAX_THREADS + number;
    random.state = random_next(&random);
}

static void *thread_run(void *number)
{
    if (number)
        thread_seed((int)(long)number);
    while (!progress->failed && (options.operations ? position.step < options.operations
                                                    : clock_nanoseconds() < deadline))
        stress_step();
    return NULL;
}

static void worker_run(void)
{
    struct thread *threads[MAX_THREADS];
    long count = options.threads;

    probe_install();
    thread_seed(0);
    position_set("start");
    program->start(options.size / PGSIZE / options.processes);

    deadline = clock_nanoseconds() + options.seconds * SECOND;
    for (long i = 1; i < count; i++)
        if (!(threads[i] = thread_create(thread_run, (void *)i)))
            stress_fail("thread_create failed: %s", strerror(errno));
    thread_run(NULL);
    for (long i = 1; i < count; i++)
        thread_join(threads[i]);

    position_set("finish");
    program->finish();
}

static void progress_print(long start)
{
    long steps = 0;

    for (int process = 0; process < options.processes; process++)
        for (int thread = 0; thread < options.threads; thread++)
            steps += progress->positions[process][thread].step;
    printf("%s: %ld s, %ld operations\n", getprogname(), (clock_nanoseconds() - start) / SECOND,
           steps);
}

/* Reports a worker that ended badly without saying why. */
static void worker_judge(int number, int status)
{
    char message[64];

    if (status == 0 || (WIFEXITED(status) && progress->failed))
        return;
    snprintf(message, sizeof message, "the process ended with status %d", status_code(status));
    mismatch_print(number, 0, progress->positions[number][0], message);
}

static void workers_run(void)
{
    int workers[MAX_PROCESSES] = {0}, lifeline[2], status;
    long start = clock_nanoseconds();

    /* The pipe hangs up when every worker, and every child of one, has gone. */
    if (pipe(lifeline) < 0)
        err(1, "pipe");
    for (; process_number < options.processes; process_number++) {
        if ((workers[process_number] = fork()) < 0) {
            progress->failed = true;
            err(1, "fork");
        }
        if (workers[process_number] == 0) {
            worker_run();
            exit(0);
        }
    }
    close(lifeline[1]);

    int interval_ms = options.seconds > 30 ? 10000 : 1000;
    while (poll(&(struct pollfd){.fd = lifeline[0], .events = POLLIN}, 1, interval_ms) == 0)
        progress_print(start);
    close(lifeline[0]);
    for (int i = 0; i < options.processes; i++) {
        if (waitpid(workers[i], &status, 0) < 0)
            err(1, "wait");
        worker_judge(i, status);
    }
    progress_print(start);
}

static void usage(void)
{
    errx(2,
         "usage: %s [-s SEED] [-p PROCESSES] [-t SECONDS | -n OPERATIONS] [-m SIZE]%s\n"
         "  -s  1 by default\n"
         "  -p  1 to %d; 4 by default\n"
         "  -t  how long each process runs once it has filled its memory; 10 by default\n"
         "  -n  run this many operations in each, to repeat a run's operations\n"
         "  -m  memory for all processes together, such as 512K or 96M; 8M by default,\n"
         "      or for swapstress three times the RAM if swap allows%s",
         getprogname(), program->threadable ? " [-T THREADS]" : "", MAX_PROCESSES,
         program->threadable ? "\n  -T  threads in each process, up to 16; 1 by default" : "");
}

static bool option_parse(const char *option, const char *value)
{
    if (strcmp(option, "-s") == 0)
        return number_parse(value, 0, 1L << 48, &options.seed);
    if (strcmp(option, "-p") == 0)
        return number_parse(value, 1, MAX_PROCESSES, &options.processes);
    if (strcmp(option, "-t") == 0)
        return number_parse(value, 0, 1L << 24, &options.seconds);
    if (strcmp(option, "-n") == 0)
        return number_parse(value, 1, 1L << 48, &options.operations);
    if (strcmp(option, "-T") == 0 && program->threadable)
        return number_parse(value, 1, MAX_THREADS, &options.threads);
    if (strcmp(option, "-m") == 0)
        return (options.size = size_parse(value)) != 0;
    return false;
}

static void options_parse(char **argv)
{
    for (argv++; *argv; argv += 2)
        if (!argv[1] || !option_parse(argv[0], argv[1]))
            usage();

    long least = PAGES(MIN_PAGES) * options.processes;
    if (options.size == 0)
        options.size = program->default_size ? program->default_size() : 8 * MIB;
    if (options.size < least)
        errx(2, "%ld processes need -m %ldK or more", options.processes, least / KIB);
}

int stress_main(char **argv, const struct stress *stress)
{
    program = stress;
    for (const struct operation *operation = stress->table; operation->weight; operation++)
        total_weight += operation->weight;
    options_parse(argv);
    progress = mmap(NULL, sizeof *progress, PROT_RW, SHARED_ANONYMOUS, -1, 0);
    if (progress == MAP_FAILED)
        err(1, "mmap");

    printf("%s: seed %ld, processes %ld, threads %ld, memory %ldK\n", getprogname(), options.seed,
           options.processes, options.threads, options.size / KIB);
    workers_run();

    struct audit audit;
    bool passed = !progress->failed;
    if (audit_available()) {
        passed &= audit_take(&audit);
        printf("%s: vmcheck found %ld problems\n", getprogname(), audit.problems);
    }
    printf("%s: %s\n", getprogname(), passed ? "passed" : "FAILED");
    return !passed;
}
