/* The command line. */
#pragma once

#include "../common/report.h"

#define DEFAULT_PAGE_SIZE (4 * KiB)

struct options {
    void (*command)(const struct options *options);
    enum {
        SHOW_COMPARISON,
        SHOW_GRID,
        SHOW_WORKING_SET,
        SHOW_TRACE,
        SHOW_STEPS,
    } show;
    report_renderer *render;
    const char *only; /* names with commas between, or NULL for all */

    /* The input: a file, "-", or the references themselves. */
    char *const *operands;
    size_t operand_count;
    bool hexadecimal;
    size_t page_size; /* 0 if it was not given */

    /* What to make up instead, if `generate` is set. */
    const char *generate;
    size_t references, pages, processes, load;
    uint64_t seed;

    /* replace. Without --frames, both ends are 0. */
    size_t frames_least, frames_most, window;

    /* translate */
    size_t memory, entries;
    unsigned address_bits;
    uint64_t address; /* for SHOW_STEPS */

    /* exercise */
    bool solve;
};

/* Exits after --help or a mistake. */
struct options options_parse(int argc, char *argv[]);

/*
 * Fills chosen[] with the indexes of the names that --only lists, in its order, or else of all,
 * and says how many. `what` is what they name.
 */
size_t options_choose(const struct options *options, const char *what, const char *const names[],
                      size_t count, size_t chosen[]);

void command_replace(const struct options *options);
void command_translate(const struct options *options);
void command_exercise(const struct options *options);
