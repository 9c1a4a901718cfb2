/*
 * Faulting ahead. A trap costs more than most of the work that it leads to. So once the faulting
 * page is done, and if the program seems to be going through memory in order, the same is done for
 * the pages that come next. This file decides how many:
 *
 *     new private pages        as many as the process has earned: see aheadwrite.c
 *     new pages of a cache     none until 64 have been touched in a row; then an eighth as many
 *     no new memory at all     as many again as have been touched
 *
 * None goes beyond the region or the leaf table. BOOTARGS=ahead=off turns it all off, and
 * MADV_RANDOM does so for a region.
 *
 * To observe: fault_ahead in /proc/vmstat.
 */
#include "mm/fault/extra/ahead.h"

#include "mm/frames/extra/batch.h"
#include "mm/space/extra/streams.h"

/* Does for the following pages what the fault's case did; `costly` of them may take memory. */
static size_t neighbours_handle(struct fault *fault, size_t cheap, size_t costly)
{
    switch (fault->kind) {
    case CASE_ZERO:
        return costly > 0 ? ahead_map_zeros(fault, 0, cheap) : 0;
    case CASE_ANON:
        return ahead_map_anon(fault, costly, 0);
    case CASE_COPY:
        return ahead_copy(fault, costly, 0);
    case CASE_REUSE:
        return ahead_reuse(fault, cheap);
    case CASE_SWAP:
        return ahead_swap_in(fault, cheap);
    case CASE_FILE:
    case CASE_FILE_COPY:
    case CASE_DIRTY:
        return ahead_map_cached(fault, cheap, 1 + costly);
    default:
        return 0;
    }
}

/* For a range that is being populated, there is no need to guess. */
static NOINLINE size_t wanted_handle(struct fault *fault)
{
    vaddr_t wanted_end =
        MAX(load_once(&fault->space->guesses.wanted_end), fault->address + PAGE_SIZE);
    size_t wanted = MIN((wanted_end - fault->address) / PAGE_SIZE, CLUSTER_PAGES) - 1;

    wanted = MIN(wanted, room_beyond(fault, false, HUGE_SIZE));
    fault->space->guesses.wanted_start = 0;
    return neighbours_handle(fault, wanted, wanted);
}

/* Guesses by the length of an upward stream alone. */
static NOINLINE size_t streak_handle(struct fault *fault, size_t streak)
{
    size_t room = MIN(room_beyond(fault, false, HUGE_SIZE), CLUSTER_PAGES - 1);
    size_t costly = streak < STREAK_TRUSTED ? 0 : streak / STREAK_SHARE - 1;

    return neighbours_handle(fault, MIN(MAX(streak, 1) - 1, room), MIN(costly, room));
}

/* For a program that keeps reading untouched pages here and there. It takes no memory. */
static NOINLINE size_t group_read(struct fault *fault)
{
    return ahead_map_zeros(fault, room_beyond(fault, true, GROUP_PAGES * PAGE_SIZE),
                           room_beyond(fault, false, GROUP_PAGES * PAGE_SIZE));
}

/* After any other fault. Nothing checks these guesses, so only a strict upward stream gets any. */
static size_t other_handle(struct fault *fault)
{
    struct stream *stream = stream_find(fault->space, fault->address, 0);
    size_t streak = (fault->address - MIN(stream->first, fault->address)) / PAGE_SIZE;
    size_t done = 0, around = 0;

    if (fault->kind == CASE_ZERO && stream->staked > 0) {
        credit_settle(fault->space, stream); /* a write should follow; zeros would be in its way */
    } else if (fault->kind == CASE_ZERO && streak == 0) {
        if (++fault->space->guesses.stray_reads > STREAK_TRUSTED)
            around = group_read(fault);
    } else if (streak > 1 || fault->region->backing) {
        done = streak_handle(fault, streak);
    }
    stream->last = fault->address;
    stream->next = MAX(stream->next, fault->address + (1 + done) * PAGE_SIZE);
    return done + around;
}

/* The fault has been handled, and its space is still locked. */
size_t fault_ahead(struct fault *fault)
{
    size_t done = 0;

    if (!ahead_enabled || (fault->region->flags & REGION_RANDOM) || fault->kind == CASE_SPURIOUS)
        return 0;
    if (fault->address == fault->space->guesses.wanted_start)
        done = wanted_handle(fault);
    else if (fault->kind == CASE_ANON || fault->kind == CASE_COPY)
        done = ahead_of_write(fault);
    else if (fault->kind != CASE_ZERO || !ahead_was_filled(fault->space, fault->address))
        done = other_handle(fault);
    COUNT_ADD(fault_ahead, done);
    return done;
}
