/* The table of workloads. Each name starts with "libc-", which tells the tools what to run. */
#include "bench.h"

const struct workload workloads[] = {
    {"libc-malloc", "glibc", blocks_churn, 400, "blocks",
     "malloc, touch and free blocks of 4 to 512 KiB, up to 32 at a time; a block"},
    {"libc-discard", "glibc", chunks_discard, 32, "pages",
     "MADV_DONTNEED a random 128 KiB of an arena, and touch it again; a page"},
    {"libc-realloc", "glibc", vectors_grow, 2 * KIB, "KiB",
     "Grow eight vectors in turn to 2 MiB, by half at a time; a page"},
    {"libc-heap", "glibc", objects_accumulate, 8000, "objects",
     "malloc 8,000 objects of 1 to 4 KiB, then free them; an object"},
    {"libc-table", "glibc", table_rehash, 4000, "keys",
     "Fill a hash table from calloc, doubling it up to 8 MiB; a key"},
    {"libc-copy-gc", "glibc", semispaces_flip, 4 * MIB_PAGES, "pages",
     "Fill a 4 MiB space, copy the survivors to a new one, unmap it; a page"},
    {"libc-barrier", "glibc", barrier_track, 8 * MIB_PAGES, "pages",
     "Protect an 8 MiB heap, and catch writes to a sixteenth of it; a write"},
    {"libc-server", "glibc", requests_fork, 32 * KIB, "KiB",
     "With a 32 MiB heap, fork a child that serves one request"},
    {"libc-stack", "glibc", stack_descend, 4 * KIB, "KiB",
     "Recurse through 4 MiB of stack in a new process; a page"},
    {"libc-threads", "glibc", workers_allocate, KIB, "KiB",
     "Four new threads each malloc, touch and free 1 MiB; a thread"},
    {NULL},
};
