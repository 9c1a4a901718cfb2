/* Noticing that a program goes through its memory in order. */
#pragma once

#include "mm/space/space.h"

/*
 * The stream that a fault at `address` continues, or a new one in place of the oldest. A stream
 * began at `first`, and its latest fault dealt with the pages from `last` up to `next`.
 */
static inline struct stream *stream_find(struct space *space, vaddr_t address)
{
    for (size_t i = 0; i < ARRAY_LEN(space->streams); i++)
        if (space->streams[i].last <= address && address <= space->streams[i].next)
            return &space->streams[i];

    struct stream *stream = &space->streams[space->oldest_stream++ % ARRAY_LEN(space->streams)];

    *stream = (struct stream){.first = address, .last = address, .next = address};
    return stream;
}
