/* Address-space identifiers. */
#pragma once

#include "lib/types.h"

/* An ASID, and the generation in which it was given out. Generation 0 means none yet. */
struct asid {
    uint64_t generation;
    unsigned number;
};

extern unsigned asid_bits;
extern uint64_t asid_generation;

void asid_init(unsigned bits);
struct asid asid_allocate(void);
