/* Running a workload under one scheme, and measuring it. */
#pragma once

#include "scheme.h"

/* Each of the doubles is NaN if no process was loaded. */
struct result {
    size_t refused;
    double table_bytes;                     /* at their peak */
    double references, references_with_tlb; /* to tables, for each translation */
    double internal; /* percent of the bytes handed out that are in no segment */
    double external; /* percent of the free bytes that the largest request could not use */
    size_t compactions, bytes_moved;
};

struct result measure(const struct scheme *scheme, const struct hardware *hardware,
                      struct workload *workload);

/* Runs the workload, and then explains an address of its last process. */
void workload_explain(const struct scheme *scheme, const struct hardware *hardware,
                      struct workload *workload, uint64_t address);

/* Prints the steps of one translation, and its result. The process is loaded. */
void translation_explain(const struct scheme *scheme, const struct process *process,
                         uint64_t address);
