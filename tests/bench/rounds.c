/*
 * Running a workload and timing its rounds.
 *
 * The first round warms caches, the guest's and QEMU's, and is not counted. When several processes
 * run the workload they begin and end each round together, so a round lasts as long as the slowest
 * of them takes, and its operations are those of all.
 *
 * Memory is measured in one more round after the timed ones, since reading /proc would spoil a
 * time.
 */
#include "harness.h"

struct barrier {
    int waiting, generation;
};

static struct barrier *barrier; /* shared among the processes */
static int process_count;

static int rounds_wanted;
static int rounds_done = -1;
static long began;
static long total_cost, total_operations;
static long best; /* nanoseconds for an operation, in the fastest round */

static bool weighing_wanted;
static bool weighing; /* this is the round that measures memory */
static long most_held;

static void processes_meet(void)
{
    if (process_count == 1)
        return;
    int generation = __atomic_load_n(&barrier->generation, __ATOMIC_SEQ_CST);
    if (__atomic_add_fetch(&barrier->waiting, 1, __ATOMIC_SEQ_CST) == process_count) {
        __atomic_store_n(&barrier->waiting, 0, __ATOMIC_SEQ_CST);
        __atomic_add_fetch(&barrier->generation, 1, __ATOMIC_SEQ_CST);
    }
    while (__atomic_load_n(&barrier->generation, __ATOMIC_SEQ_CST) == generation)
        sched_yield();
}

/* Start the clock for another round, or return false if there have been enough. */
bool round_begin(void)
{
    if (rounds_done == rounds_wanted) {
        weighing = weighing_wanted;
        weighing_wanted = false;
        return weighing;
    }
    processes_meet();
    began = clock_nanoseconds();
    return true;
}

/* Do this work in a new process, and wait for it. What it held counts towards our peak. */
void round_run_in_child(void (*work)(long), long argument)
{
    int ends[2] = {-1, -1};

    if (weighing)
        must(pipe(ends), "pipe");
    int pid = must(fork(), "fork");
    if (pid == 0) {
        work(argument);
        memory_note();
        if (weighing)
            must(write(ends[1], &most_held, sizeof most_held), "write");
        exit(0);
    }
    child_reap(pid);
    if (weighing) {
        must(read(ends[0], &most_held, sizeof most_held), "read");
        close(ends[0]);
        close(ends[1]);
    }
}

/* Count what this process holds now towards the peak. In a timed round this does nothing. */
void memory_note(void)
{
    if (!weighing)
        return;
    long held = memory_held();
    if (held > most_held)
        most_held = held;
}

/* The same, for a step that a round repeats many times alike. */
void memory_note_once(void)
{
    if (weighing && most_held == 0)
        memory_note();
}

void round_end(long operations)
{
    processes_meet();
    round_record(clock_nanoseconds() - began, operations * process_count);
}

/* End a round with a cost that the workload has measured for itself. */
void round_record(long cost, long operations)
{
    memory_note();
    if (weighing || ++rounds_done == 0)
        return;
    total_cost += cost;
    total_operations += operations;
    if (rounds_done == 1 || cost / operations < best)
        best = cost / operations;
}

/* Wait for all the processes. If one fails, end the others, which would wait for it for ever. */
static bool processes_wait(int *pids)
{
    bool worked = true;
    for (int left = process_count; left > 0; left--) {
        int status, ended = must(wait(&status), "wait");
        worked &= status == 0;
        for (int i = 0; i < process_count; i++) {
            if (pids[i] == ended)
                pids[i] = 0;
            if (pids[i] && !worked)
                syscall(SYS_kill, pids[i], SIGKILL);
        }
    }
    return worked;
}

static void result_print(const char *name, long size)
{
    printf("%-13s size %-6ld ops %-6ld mean %-9ld best %ld", name, size,
           total_operations / rounds_wanted, total_cost / total_operations, best);
    if (most_held)
        printf(" kib %ld", most_held / 1024);
    printf("\n");
}

/* Run a workload in fresh processes and print its line. Return whether it worked. */
bool workload_measure(const struct workload *workload, long size, const struct options *options)
{
    int processes = options->processes;
    int pids[processes];

    rounds_wanted = options->rounds;
    weighing_wanted = options->weigh;
    process_count = processes;
    if (processes > 1)
        barrier = (struct barrier *)pages_map(1, READ_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1);
    for (int i = 0; i < processes; i++) {
        pids[i] = must(fork(), "fork");
        if (pids[i] != 0)
            continue;
        workload->run(size);
        if (i == 0)
            result_print(workload->name, size);
        exit(0);
    }

    bool worked = processes_wait(pids);
    if (!worked)
        warnx("%s failed", workload->name);
    if (processes > 1)
        pages_unmap((char *)barrier, 1);
    return worked;
}
