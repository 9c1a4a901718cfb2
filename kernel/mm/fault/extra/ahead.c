/*
 * Faulting ahead. A trap costs more than most of the work that it leads to. So once the faulting
 * page is done, and if the program seems to be going through memory in order, the same is done for
 * the pages after it. This file decides how many:
 *
 *     a wrong guess would waste memory     none until 64 pages have been touched in a row;
 *                                          then an eighth as many as that
 *     it would waste only a little time    as many again as have been touched
 *
 * Neither goes beyond the region, the leaf table, or a cluster. BOOTARGS=ahead=off turns it all
 * off, and MADV_RANDOM does so for a region.
 *
 * To observe: fault_ahead in /proc/vmstat.
 */
#include "mm/fault/extra/ahead.h"

#include "mm/frames/extra/batch.h"
#include "mm/space/extra/streams.h"

#define STREAK_TRUSTED 64
#define STREAK_SHARE   8

/* Does for the following pages what the fault's case did. The counts include the faulting page. */
static size_t neighbours_handle(struct fault *fault, size_t cheap, size_t costly)
{
    switch (fault->kind) {
    case CASE_ZERO:
        return ahead_map_zeros(fault, costly - 1);
    case CASE_ANON:
        return ahead_map_anon(fault, costly - 1);
    case CASE_COPY:
        return ahead_copy(fault, costly - 1);
    case CASE_REUSE:
        return ahead_reuse(fault, cheap - 1);
    case CASE_SWAP:
        return ahead_swap_in(fault, cheap - 1);
    case CASE_FILE:
    case CASE_FILE_COPY:
    case CASE_DIRTY:
        return ahead_map_cached(fault, cheap - 1, costly);
    default:
        return 0;
    }
}

/* The fault has been handled, and its space is still locked. */
size_t fault_ahead(struct fault *fault)
{
    if (!ahead_enabled || (fault->region->flags & REGION_RANDOM))
        return 0;

    struct stream *stream = stream_find(fault->space, fault->address);
    size_t streak = (fault->address - MIN(stream->first, fault->address)) / PAGE_SIZE;
    vaddr_t wanted_end = stream->wanted_end;
    size_t done = 0;

    if (streak > 1 || wanted_end || fault->region->backing) {
        vaddr_t limit = MIN(fault->region->end, ALIGN_UP(fault->address + 1, HUGE_SIZE));
        size_t room = MIN((limit - fault->address) / PAGE_SIZE, CLUSTER_PAGES);
        size_t costly = streak < STREAK_TRUSTED ? 1 : streak / STREAK_SHARE;

        if (wanted_end > fault->address) {
            room = MIN(room, (wanted_end - fault->address) / PAGE_SIZE);
            costly = room;
        }
        stream->wanted_end = 0;
        done = neighbours_handle(fault, MIN(MAX(streak, costly), room), MIN(costly, room));
        COUNT_ADD(fault_ahead, done);
    }
    stream->last = fault->address;
    stream->next = MAX(stream->next, fault->address + (1 + done) * PAGE_SIZE);
    return done;
}
