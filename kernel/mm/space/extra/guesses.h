/* What an address space remembers for faulting ahead. These are only hints, so they have no lock.
 */
#pragma once

#include "lib/types.h"

/* A run of faults on consecutive pages, upwards or downwards. */
struct stream {
    vaddr_t first;      /* the page at which it began */
    vaddr_t last, next; /* its latest fault dealt with the pages from one up to the other */
    vaddr_t stake;      /* the first of the pages that were then mapped on credit, */
    size_t staked;      /* and how many they are */
};

struct guesses {
    struct stream streams[4];
    unsigned oldest_stream;
    size_t credit;         /* see credit.c */
    size_t wasted, writes; /* unused guesses, at most; pages made since they were counted */
    size_t stray_reads, stray_writes; /* faults that went on with no stream */
    vaddr_t filled_start, filled_end; /* was filled in no order, and then given back */
    vaddr_t wanted_start, wanted_end; /* is about to be populated */
};
