/* The command line. */
#pragma once

#include "../common/report.h"
#include "allocator.h"
#include "generate.h"

struct options {
    enum {
        SHOW_COMPARISON,
        SHOW_PLACEMENTS,
        SHOW_TRACE,
        SHOW_TLB,
    } show;
    report_renderer *render;

    const char *path; /* of the trace, or NULL if it is to be generated */
    struct recipe recipe;
    size_t load; /* percent */

    struct setup setup;
    size_t probe; /* 0 for the trace's largest request */
    const struct allocator *chosen[ALLOCATOR_COUNT];
    size_t chosen_count;

    size_t entries, processes, pages; /* for SHOW_TLB */
};

/* Exits after --help or a mistake. */
struct options options_parse(int argc, char *argv[]);
