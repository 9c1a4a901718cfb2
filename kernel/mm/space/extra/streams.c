/*
 * Streams: runs of faults on consecutive pages, from which fault/extra/ahead.c guesses what will
 * be touched next. An address space remembers a few.
 *
 * A program that fills a range in no order, as it would a hash table, makes no stream, and until it
 * has finished it looks just like one that will leave the range sparse. So nothing is guessed the
 * first time. But when such a range is given back full, it is remembered, for the next table is
 * likely to be put in the same place. It is forgotten once it is given back less than full.
 */
#include "mm/space/extra/streams.h"

#define FILLED_LEAST 64 /* pages that are worth remembering */
#define FILLED_SLACK 10 /* a range is full if only one page in so many is unused */

static bool range_is_full(struct space *space, vaddr_t start, vaddr_t end)
{
    return range_count_unused(space, start, end) <= (end - start) / PAGE_SIZE / FILLED_SLACK;
}

/* Decides whether a range that is being given back is one to remember. */
static NOINLINE void filled_review(struct space *space, vaddr_t start, vaddr_t end)
{
    struct guesses *guesses = &space->guesses;
    vaddr_t shared_start = MAX(start, guesses->filled_start);
    vaddr_t shared_end = MIN(end, guesses->filled_end);
    size_t pages = (end - start) / PAGE_SIZE;

    if (shared_start < shared_end && !range_is_full(space, shared_start, shared_end))
        guesses->filled_start = guesses->filled_end = 0;
    if (pages < FILLED_LEAST)
        return;
    if (guesses->stray_writes >= pages / 2 && range_is_full(space, start, end)) {
        guesses->filled_start = start;
        guesses->filled_end = end;
    }
    guesses->stray_writes = 0;
}

/* Settles a guess. If it is all being given back, its unused pages are no longer a waste. */
static NOINLINE void stake_forget(struct space *space, struct stream *stream, vaddr_t start,
                                  vaddr_t end)
{
    bool goes = stream->stake >= start && stream->stake + stream->staked * PAGE_SIZE <= end;
    size_t wasted = space->guesses.wasted;

    credit_settle(space, stream);
    if (goes)
        space->guesses.wasted = wasted;
}

/* The range is about to lose its PTEs: the last chance to learn from them. The space is locked. */
void streams_forget(struct space *space, vaddr_t start, vaddr_t end)
{
    struct guesses *guesses = &space->guesses;

#pragma GCC unroll 4
    for (size_t i = 0; i < ARRAY_LEN(guesses->streams); i++) {
        struct stream *stream = &guesses->streams[i];

        if (stream->next >= start && MIN(stream->first, stream->last) < end) {
            if (stream->staked)
                stake_forget(space, stream, start, end);
            stream->first = stream->last = stream->next = 0;
        }
    }
    if (start < guesses->filled_end || end - start >= FILLED_LEAST * PAGE_SIZE)
        filled_review(space, start, end);
}

/* The same for a range whose PTEs are about to move. Its unused pages go along, and stay a waste.
 */
void streams_move(struct space *space, vaddr_t start, vaddr_t end)
{
    for (size_t i = 0; i < ARRAY_LEN(space->guesses.streams); i++) {
        struct stream *stream = &space->guesses.streams[i];

        if (stream->staked && stream->stake >= start && stream->stake < end)
            credit_settle(space, stream);
    }
    streams_forget(space, start, end);
}

/* The next fault at `address` need not guess: all the pages up to `end` are wanted. */
void streams_expect(struct space *space, vaddr_t address, vaddr_t end)
{
    space->guesses.wanted_start = address;
    space->guesses.wanted_end = end;
}
