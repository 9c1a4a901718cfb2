/* A workload: processes that start, use addresses and exit. Every scheme is given the same one. */
#pragma once

#include "../options.h"
#include "../parse.h"

struct hardware {
    size_t memory;
    size_t page_size;      /* a power of two */
    unsigned address_bits; /* of a virtual address */
    size_t tlb_entries;
};

/* Addresses that a process may use, such as its code or its stack. It starts on a page boundary. */
struct segment {
    uint64_t start;
    size_t size;
};

struct process {
    uint32_t id;              /* its index in the workload */
    struct segment *segments; /* in rising order; no two share a page */
    size_t segment_count;

    bool loaded; /* under the scheme being measured */
    void *state; /* that scheme's own */
};

struct event {
    enum {
        EVENT_START,
        EVENT_RUN,
        EVENT_EXIT,
    } kind;
    size_t process;
    size_t references; /* EVENT_RUN uses this many of the addresses that are left */
};

/* The last process never exits. */
struct workload {
    struct process *processes;
    struct event *events;
    size_t process_count, event_count;
    struct references addresses;
};

struct workload workload_generate(const struct options *options, const struct hardware *hardware);

/* One process that uses these addresses, which it takes over. Its segments are inferred. */
struct workload workload_infer(struct references addresses, size_t page_size);

void workload_release(struct workload *workload);

/* For those who build a workload. The process is good until the next is added. */
struct process *workload_add_process(struct workload *workload);
void workload_add_event(struct workload *workload, struct event event);
void process_add_segment(struct process *process, uint64_t start, size_t size);

/* The bytes in its segments. */
size_t process_size(const struct process *process);

/* The segment that holds the address, or NULL. */
const struct segment *process_find_segment(const struct process *process, uint64_t address);
