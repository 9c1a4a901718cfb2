/* Workloads that make processes and threads. */
#include <pthread.h>

#include "bench.h"

#define REQUESTS      8
#define RECORD_BYTES  (16 * KIB)
#define RECORDS_READ  64
#define RECORDS_DIRTY 8
#define REPLY_BYTES   (64 * KIB)
#define FRAME_BYTES   1024
#define WORKERS       4
#define CREWS         4
#define BUFFER_BYTES  (8 * KIB)

static char **records;
static long record_count;

static void request_serve(long number)
{
    uint64_t seed = number;

    for (int i = 0; i < RECORDS_READ; i++)
        expect(pages_read(records[random_below(&seed, record_count)], 1) == 1, "a record's data");
    for (int i = 0; i < RECORDS_DIRTY; i++)
        pages_write(records[random_below(&seed, record_count)], 1, 1);
    block_touch(allocated(malloc(REPLY_BYTES)), REPLY_BYTES);
}

/* The parent changes a record after each request, so its pages do not stay write-protected. */
void requests_fork(long kib)
{
    uint64_t seed = 1;

    record_count = (kib * KIB + RECORD_BYTES - 1) / RECORD_BYTES;
    records = allocated(calloc(record_count, sizeof *records));
    for (long i = 0; i < record_count; i++) {
        records[i] = allocated(malloc(RECORD_BYTES));
        block_touch(records[i], RECORD_BYTES);
    }
    while (round_begin()) {
        for (long i = 0; i < REQUESTS; i++) {
            round_run_in_child(request_serve, i);
            block_touch(records[random_below(&seed, record_count)], RECORD_BYTES);
        }
        round_end(REQUESTS);
    }
}

/* The frame is used after the call, so that the compiler cannot make a loop of this. */
static void frames_push(long count)
{
    volatile char frame[FRAME_BYTES];

    frame[0] = 1;
    if (count > 1)
        frames_push(count - 1);
    else
        memory_note();
    frame[1] = frame[0];
}

/* A stack keeps its pages, so only a new process meets them for the first time. */
void stack_descend(long kib)
{
    while (round_begin()) {
        round_run_in_child(frames_push, kib * KIB / FRAME_BYTES);
        round_end((kib * KIB + PAGE - 1) / PAGE);
    }
}

/* The workers hold their memory at the same time, however they are scheduled. */
static pthread_barrier_t all_allocated;

/* glibc gives the thread an arena, which it extends by mprotect and trims by MADV_DONTNEED. */
static void *worker_run(void *argument)
{
    long count = *(long *)argument;
    char *buffers[count];

    for (long i = 0; i < count; i++) {
        buffers[i] = allocated(malloc(BUFFER_BYTES));
        block_touch(buffers[i], BUFFER_BYTES);
    }
    pthread_barrier_wait(&all_allocated);
    memory_note_once();
    pthread_barrier_wait(&all_allocated);
    for (long i = 0; i < count; i++)
        free(buffers[i]);
    return NULL;
}

void workers_allocate(long kib)
{
    long count = (kib * KIB + BUFFER_BYTES - 1) / BUFFER_BYTES;
    pthread_t threads[WORKERS];

    pthread_barrier_init(&all_allocated, NULL, WORKERS);
    while (round_begin()) {
        for (int crew = 0; crew < CREWS; crew++) {
            for (int i = 0; i < WORKERS; i++)
                expect(pthread_create(&threads[i], NULL, worker_run, &count) == 0, "a new thread");
            for (int i = 0; i < WORKERS; i++)
                pthread_join(threads[i], NULL);
        }
        round_end(CREWS * WORKERS);
    }
}
