/*
 * What the two benchmark programs share: vmbench, on Octavo's library, and glibcbench, on glibc.
 *
 * A workload prepares whatever it needs, and then runs one loop:
 *
 *     while (round_begin()) {
 *         ...the work, with memory_note() where it holds the most...
 *         round_end(operations);
 *         ...anything that is not to be timed...
 *     }
 *
 * Each runs in a process of its own, so it need not release what it prepared.
 */
#pragma once

#if __STDC_HOSTED__
#include "glibc/library.h"
#else
#include "user/octavo.h"
#define PROGRAM "vmbench"
#endif

#define PAGE       4096L
#define MIB_PAGES  256L
#define READ_WRITE (PROT_READ | PROT_WRITE)

#define EXIT_OPTION "-x" /* makes the program exit at once, as one to exec */

struct workload {
    const char *name;
    const char *set; /* "main", "varied", "glibc" or "extra" */
    void (*run)(long size);
    long size;         /* unless the command line gives another */
    const char *sized; /* what the size counts */
    const char *text;  /* the work, and what one operation is */
};

struct options {
    int rounds, processes;
    bool weigh; /* add a round that measures memory instead of time */
};

extern const struct workload workloads[]; /* ends with a NULL name */

/* rounds.c */
bool round_begin(void);
void round_end(long operations);
void round_record(long cost, long operations);
void round_run_in_child(void (*work)(long), long argument);
void memory_note(void);
void memory_note_once(void);
bool workload_measure(const struct workload *workload, long size, const struct options *options);

/* held.c */
long memory_held(void);

/* support.c. These exit with a message if a call fails. */
long must(long result, const char *what);
void expect(bool truth, const char *what);
char *pages_map(long pages, int protection, int flags, int fd);
char *pages_map_anonymous(long pages);
void pages_unmap(char *start, long pages);
void pages_write(char *start, long count, long stride);
long pages_read(const char *start, long count);
long random_below(uint64_t *seed, long limit);
int *order_shuffled(long count, uint64_t seed);
void child_reap(int pid);
long repeats_for(long total, long size);
