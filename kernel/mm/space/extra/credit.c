/*
 * Credit. A page that is mapped on a guess and never written is wasted memory, so a process has to
 * earn its guesses. Every ten pages that it writes in a stream earn it one. A guess is staked out
 * of that credit, and the pages that turn out to have been written are paid back, and earn too:
 *
 *     credit --- stake 20 pages ---> all written:  22 come back
 *                                    half written: 11 come back
 *
 * So a process that guesses well is soon trusted with much, in its next stream too, and none can
 * waste more than a tenth of what it has used.
 *
 * The hardware tells which pages were written, by setting D. Some hardware traps for that, so only
 * every seventh page of a guess is mapped with A and D clear, and stands for the six before it.
 */
#include "mm/space/extra/credit.h"

#include "sched/sched.h"

/* How many unused pages a PTE without D stands for. fork and mprotect take D away, but leave A. */
static size_t pte_count_unused(pte_t pte)
{
    if (!(pte & PTE_FRAME) || pte_page(pte) == zero_page)
        return 1;
    if ((pte & PTE_W) || !(pte & PTE_A))
        return WATCH_EVERY;
    return 0;
}

/* About how many pages of a private range have not been written. */
size_t range_count_unused(struct space *space, vaddr_t start, vaddr_t end)
{
    size_t unused = 0;

    while (start < end) {
        enum table_level level;
        const pte_t *place = pagetable_walk(&space->table, start, &level);
        size_t count = (MIN(end, ALIGN_UP(start + 1, HUGE_SIZE)) - start) / PAGE_SIZE;

        if (level == LEVEL_LEAF) {
#pragma GCC unroll 4
            for (const pte_t *stop = place + count; place < stop; place++) {
                pte_t pte = pte_read(place);

                if (unlikely(!(pte & PTE_D)))
                    unused += pte_count_unused(pte);
            }
        } else if (pte_read(place) == 0) {
            unused += count;
        }
        start += count * PAGE_SIZE;
        if (start < end)
            sched_pause_point();
    }
    return unused;
}

/* Ends a stream's guess, and says so; but if it is not all used, then only if it must. */
static bool stake_return(struct space *space, struct stream *stream, bool must)
{
    vaddr_t start = load_once(&stream->stake);
    size_t staked = load_once(&stream->staked);
    size_t unused = range_count_unused(space, start, start + staked * PAGE_SIZE);

    if (unused > 0 && !must)
        return false;
    stream->staked = 0;
    space->guesses.credit += (staked - MIN(unused, staked)) * (CREDIT_PER_PAGE + 1);
    return true;
}

/* Pays back what has been used of a stream's guess. The rest is lost. */
void credit_settle(struct space *space, struct stream *stream)
{
    stake_return(space, stream, true);
}

/* Pays back a guess that has all been used. False if some of it is still to come. */
bool credit_settle_if_used(struct space *space, struct stream *stream)
{
    return stake_return(space, stream, false);
}

/* Does so for the streams that ended with their guess, where no further fault has come to say so.
 */
void credit_collect(struct space *space)
{
#pragma GCC unroll 4
    for (size_t i = 0; i < ARRAY_LEN(space->guesses.streams); i++)
        if (space->guesses.streams[i].staked)
            credit_settle_if_used(space, &space->guesses.streams[i]);
}
