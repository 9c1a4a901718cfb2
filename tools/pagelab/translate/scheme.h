/* What the lab asks of a way to translate addresses. Only one is in use at a time. */
#pragma once

#include "workload.h"

/* One translation. */
struct walk {
    bool narrated;     /* whether to print its steps */
    size_t references; /* to tables in memory */
    uint64_t tlb_tag;  /* the page or segment under which a TLB would keep the result */
    uint64_t physical;
};

/* Prints a step, if the walk is narrated. */
#define narrate(walk, format, ...)                   \
    do {                                             \
        if ((walk)->narrated)                        \
            printf("  " format "\n", ##__VA_ARGS__); \
    } while (0)

/* A scheme keeps these up to date. Tables lie beside the memory, so that any size can be shown. */
struct account {
    const struct hardware *hardware;
    double table_bytes;
    size_t given;           /* bytes of memory that processes hold */
    size_t largest_request; /* that could be met now, without moving anything */
    size_t compactions, bytes_moved;
};

struct scheme {
    const char *name;
    void (*start)(const struct scheme *scheme, struct account *account);
    void (*stop)(void); /* once nothing is loaded */

    /* Gives memory to all of a process. If it returns false, it has changed nothing. */
    bool (*load)(struct process *process);
    void (*unload)(struct process *process);

    /* False for an address that faults. */
    bool (*translate)(const struct process *process, uint64_t address, struct walk *walk);

    const struct table_format *format; /* for paging */
    unsigned levels;                   /* for a tree of tables */
};

extern const struct scheme base_limit_scheme, segment_scheme;
extern const struct scheme linear_scheme, two_level_scheme, three_level_scheme, four_level_scheme;
extern const struct scheme sv39_scheme, inverted_scheme;

#define SCHEME_COUNT 8

extern const struct scheme *const schemes[SCHEME_COUNT];
