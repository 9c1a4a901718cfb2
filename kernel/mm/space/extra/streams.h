/* Noticing that a program goes through its memory in order. */
#pragma once

#include "mm/space/extra/credit.h"

/* Large stack frames and allocators' headers make a program write a few pages out of order. */
#define STREAM_REACH (8 * PAGE_SIZE)

/*
 * The stream that a fault at `address` continues, or a new one in place of the oldest. The fault
 * may lie `reach` bytes to either side of where the stream is expected.
 */
static inline struct stream *stream_find(struct space *space, vaddr_t address, size_t reach)
{
    struct guesses *guesses = &space->guesses;
    struct stream *stream;

#pragma GCC unroll 4
    for (size_t i = 0; i < ARRAY_LEN(guesses->streams); i++) {
        stream = &guesses->streams[i];
        if (address + reach >= stream->last && address - reach <= stream->next)
            return stream;
    }
    stream = &guesses->streams[guesses->oldest_stream++ % ARRAY_LEN(guesses->streams)];
    if (stream->staked)
        credit_settle(space, stream);
    stream->first = stream->last = stream->next = address;
    return stream;
}

/* For mremap, in place of streams_forget. NULL in a kernel that does not guess. */
WEAK void streams_move(struct space *space, vaddr_t start, vaddr_t end);
