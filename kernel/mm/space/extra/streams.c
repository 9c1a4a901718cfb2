/*
 * Streams: runs of faults on consecutive pages, from which fault/extra/ahead.c guesses what will
 * be touched next. An address space remembers a few. They are only hints, so they have no lock.
 */
#include "mm/space/extra/streams.h"

/* The range is gone, and what was seen there says nothing about what may come in its place. */
void streams_forget(struct space *space, vaddr_t start, vaddr_t end)
{
    for (size_t i = 0; i < ARRAY_LEN(space->streams); i++)
        if (space->streams[i].first < end && space->streams[i].next >= start)
            space->streams[i] = (struct stream){0};
}

/* The next fault at `address` need not guess: all the pages up to `end` are wanted. */
void streams_expect(struct space *space, vaddr_t address, vaddr_t end)
{
    stream_find(space, address)->wanted_end = end;
}
