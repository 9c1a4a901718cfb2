/*
 * A pretend machine, on which the kernel's lib and the first three layers of mm run unchanged in
 * an ordinary process. RAM is a mapping, a hart is whatever thread says that it is one, and a
 * panic ends the process. The MMU is in tlbmodel.h.
 */
#pragma once

#include "base/machine.h"
#include "mm/frames/alloc.h"

#define RAM_START (2 * GiB)

/* Makes the harts, spread over the nodes in turn, and zeroes the counters. The caller is CPU 0. */
void standin_start_cpus(int count, int nodes);

/* From now on the calling thread is this CPU. */
void standin_become(int cpu);

/* Replaces RAM by that of `machine`. Touching a hole or a reserved range is a fault. */
void standin_map_ram(void);

/* Starts the page allocator on `machine`, which the caller has filled in. */
void standin_boot(int cpus);

/* The same, for one zone of exactly this many frames, up to 2 GiB. page_array lies elsewhere. */
void standin_boot_frames(size_t frames, int cpus);

/* Starts slabs, kmalloc and radix trees. */
void standin_start_objects(void);

/* After that: the kernel's page table, this many ASID bits, and vmalloc. */
void standin_start_translation(unsigned bits);

/* Receives the events of mm/probe/probe.h until the next boot. */
typedef void standin_listener(enum probe_event event, const void *subject, uint64_t amount);
void standin_listen(standin_listener *listener);

/* What clock_now gives. It stands still unless a test moves it. */
extern uint64_t standin_time;

/* The one function that symbol_find knows, as "known", and its size. */
#define KNOWN_FUNCTION      0x1000UL
#define KNOWN_FUNCTION_SIZE 0x100UL

/* Runs the body for each run of PTEs in a range of a locked table. */
#define for_each_run(run, table, from, to)                                        \
    for (struct pte_run run = pagetable_find_run(table, from, to); run.count > 0; \
         run = pagetable_find_run(table, run.end, to))
