/* What a new program finds on its stack. */
#pragma once

#include "exec/load.h"
#include "proc/process.h"

#define ARGUMENT_BYTES_MOST (128 * KiB) /* of all the strings, with their terminators */
#define LEADING_MOST        16

/* The arguments are the `leading` strings, and then those of the user's vector. */
struct arguments {
    const char *path;
    const char *leading[LEADING_MOST];
    int leading_count;
    int skipped;        /* how many at the start of the vector are left out */
    vaddr_t argv, envp; /* in the old address space; either may be 0 */
};

int start_stack_build(struct space *space, const struct arguments *arguments,
                      const struct loaded_program *program, struct start_layout *layout);
