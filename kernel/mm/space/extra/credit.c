/*
 * Credit. A page that is mapped on a guess and never written is wasted memory, so a process has to
 * earn its guesses. Every ten pages that it writes side by side earn it one. A guess is staked out
 * of that credit, and the pages that turn out to have been written are paid back, and earn too:
 *
 *     credit --- stake 20 pages ---> all written:  22 come back
 *                                    half written: 11 come back
 *
 * So a process that guesses well is soon trusted with much, in its next stream too, and one that
 * guesses badly loses a tenth at most.
 *
 * The hardware tells which pages were written, by setting D. Some hardware traps for that, so only
 * every seventh page of a guess, and both its ends, are mapped with A and D clear. Each such page
 * stands for seven.
 *
 * Credit may be earned on memory that is freed again, while the guesses that it is lost on stay. So
 * those are added up too, and guessing pauses while they exceed a tenth of the process's pages.
 */
#include "mm/space/extra/credit.h"

#include "mm/mmu/extra/sum.h"
#include "mm/pages/extra/family.h"
#include "sched/sched.h"

#define WRITES_PER_TABLE 16 /* between two audits, so that they cost little beside the faults */

#define pte_is_written(pte) (((pte) & (PTE_A | PTE_D)) == (PTE_A | PTE_D))

/* Whether a PTE is one that is watched, and still unused. fork takes D away, but leaves A. */
static bool pte_is_unused_guess(pte_t pte)
{
    if (!(pte & PTE_FRAME) || pte_page(pte)->kind != PAGE_ANON)
        return false;
    return pte & PTE_W ? !pte_is_written(pte) : !(pte & PTE_A);
}

/* How many unused pages a PTE stands for. */
static size_t pte_count_unused(pte_t pte)
{
    if (!(pte & PTE_FRAME) || pte_page(pte) == zero_page)
        return 1;
    return pte_is_unused_guess(pte) ? WATCH_EVERY : 0;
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

                if (unlikely(!pte_is_written(pte)))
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
    unused = MIN(unused, staked);
    stream->staked = 0;
    space->guesses.credit += (staked - unused) * (CREDIT_PER_PAGE + 1);
    space->guesses.wasted += unused;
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

/* Does so for the streams that ended with their guess, and so will not fault again. */
void credit_collect(struct space *space)
{
#pragma GCC unroll 4
    for (size_t i = 0; i < ARRAY_LEN(space->guesses.streams); i++)
        if (space->guesses.streams[i].staked)
            credit_settle_if_used(space, &space->guesses.streams[i]);
}

/* How many guessed pages, mapped and unused, a PTE stands for. */
static size_t pte_waste(pte_t pte, bool huge)
{
    return !huge && pte_is_unused_guess(pte) ? WATCH_EVERY : 0;
}

static NOINLINE size_t waste_audit(struct space *space)
{
    return pagetable_sum(&space->table, pte_waste);
}

/* Whether too much has been wasted. Some may since have been used or freed, so it is recounted. */
bool credit_is_paused(struct space *space)
{
    struct guesses *guesses = &space->guesses;
    size_t bearable = CLUSTER_PAGES + load_once(&space->anon->refs) / CREDIT_PER_PAGE;

    if (guesses->wasted > bearable &&
        guesses->writes >= load_once(&space->table.table_pages) * WRITES_PER_TABLE) {
        guesses->writes = 0;
        guesses->wasted = waste_audit(space);
    }
    return guesses->wasted > bearable;
}
