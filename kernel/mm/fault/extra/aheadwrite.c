/*
 * Deciding which new private pages to make ahead of a write. These are the guesses that cost
 * memory, so each is checked afterwards.
 *
 *     in a stream, up or down          as many as there is credit for: see space/extra/credit.c
 *     where the last table was full    the aligned group: see space/extra/streams.c
 *
 * MADV_NOHUGEPAGE asks that a lone write take a single page, so there only a stream gets a guess.
 */
#include "mm/fault/extra/ahead.h"
#include "mm/space/extra/streams.h"

/* Whether the fault has given a page of zeros a frame of its own. */
static bool is_first_write(const struct fault *fault)
{
    return fault->kind == CASE_ANON ||
           (fault->kind == CASE_COPY && pte_page(fault->pte) == zero_page);
}

/* How many pages a stream may be given. A new one has shown nothing, and gets only a surplus. */
static size_t credit_allows(const struct fault *fault, size_t streak)
{
    size_t credit = load_once(&fault->space->guesses.credit);

    if (streak == 0 && (fault->region->flags & REGION_NO_HUGE))
        return 0;
    if (streak == 0)
        credit -= MIN(credit, CREDIT_KEPT / 2);
    if (credit < STREAK_TRUSTED || credit_is_paused(fault->space))
        return 0;
    return credit / CREDIT_PER_PAGE;
}

/* Makes up to `most` new private pages on credit, and says how many. */
static NOINLINE size_t stake_handle(struct fault *fault, struct stream *stream, size_t most)
{
    struct guesses *guesses = &fault->space->guesses;
    bool down = fault->address < stream->first;
    size_t done = 0;

    most = MIN(most, room_beyond(fault, down, HUGE_SIZE));
    if (most > 0 && is_first_write(fault))
        done = ahead_map_anon(fault, most, AHEAD_WATCHED | (down ? AHEAD_DOWN : 0));
    if (done == 0 && !down && fault->kind == CASE_COPY)
        done = ahead_copy(fault, MIN(most, CLUSTER_PAGES), AHEAD_WATCHED);

    size_t credit = load_once(&guesses->credit);

    guesses->credit = credit - MIN(credit, done * CREDIT_PER_PAGE);
    stream->stake = down ? fault->address - done * PAGE_SIZE : fault->address + PAGE_SIZE;
    stream->staked = done;
    return done;
}

/* Whether a fault lies so far past its stream's guess that no more of that will be written. */
static bool is_past_stake(const struct stream *stream, vaddr_t address)
{
    if (stream->stake < stream->first)
        return address + STREAM_REACH <= stream->stake;
    return address >= stream->stake + (stream->staked - 1) * PAGE_SIZE + STREAM_REACH;
}

/* Each pair of pages side by side earns once, so a program that writes with a stride earns none. */
static size_t written_neighbours(const struct fault *fault)
{
    size_t index = level_index(LEVEL_LEAF, fault->address), count = 0;

    if (index > 0 && (pte_read(fault->place - 1) & PTE_W))
        count++;
    if (index < TABLE_ENTRIES - 1 && (pte_read(fault->place + 1) & PTE_W))
        count++;
    return count;
}

/* Settles the stream's last guess, if it has one. False if that may yet be used. */
static bool stake_close(const struct fault *fault, struct stream *stream)
{
    if (stream->staked == 0)
        return true;
    if (!is_past_stake(stream, fault->address))
        return credit_settle_if_used(fault->space, stream);
    credit_settle(fault->space, stream);
    return true;
}

/* Adds what the fault has earned. Only a long stream may hold more than CREDIT_KEPT. */
static void credit_earn(const struct fault *fault, size_t streak)
{
    struct guesses *guesses = &fault->space->guesses;
    size_t kept = MAX(CREDIT_KEPT, streak);

    if (streak > 0)
        guesses->credit += written_neighbours(fault);
    else
        credit_collect(fault->space);
    guesses->credit = MIN(guesses->credit, kept);
}

/* Keeps count of the writes in no order, for streams.c. A short stream may be chance. */
static void strays_count(struct guesses *guesses, size_t streak)
{
    if (streak * PAGE_SIZE > 2 * STREAM_REACH)
        guesses->stray_writes -= MIN(guesses->stray_writes, streak);
    else
        guesses->stray_writes++;
}

/* Notes that the page at `address` is mapped, and `done` more in the stream's direction. */
static void stream_advance(struct stream *stream, vaddr_t address, size_t done)
{
    if (address < stream->first) {
        stream->last = address - done * PAGE_SIZE;
        stream->next = address;
    } else {
        stream->last = address;
        stream->next = MAX(stream->next, address + (1 + done) * PAGE_SIZE);
    }
}

/* Settles the stream's last guess, and stakes what the process can afford on the next. */
static size_t stream_follow(struct fault *fault)
{
    struct guesses *guesses = &fault->space->guesses;
    vaddr_t address = fault->address;
    struct stream *stream = stream_find(fault->space, address, STREAM_REACH);
    vaddr_t first = load_once(&stream->first);
    size_t streak = (MAX(address, first) - MIN(address, first)) / PAGE_SIZE; /* its length so far */

    if (!stake_close(fault, stream))
        return 0;
    credit_earn(fault, streak);
    strays_count(guesses, streak);

    size_t most = credit_allows(fault, streak);
    size_t done = most > 0 ? stake_handle(fault, stream, most) : 0;

    guesses->writes += 1 + done;
    stream_advance(stream, address, done);
    return done;
}

/* Fills the rest of the fault's group, as far as the range that was filled last time goes. */
static NOINLINE size_t group_fill(struct fault *fault)
{
    const struct guesses *guesses = &fault->space->guesses;
    size_t above = MIN(room_beyond(fault, false, GROUP_PAGES * PAGE_SIZE),
                       (guesses->filled_end - fault->address) / PAGE_SIZE - 1);
    size_t below = MIN(room_beyond(fault, true, GROUP_PAGES * PAGE_SIZE),
                       (fault->address - guesses->filled_start) / PAGE_SIZE);

    return ahead_map_anon(fault, above, AHEAD_WATCHED) +
           ahead_map_anon(fault, below, AHEAD_WATCHED | AHEAD_DOWN);
}

size_t ahead_of_write(struct fault *fault)
{
    if (ahead_was_filled(fault->space, fault->address) && is_first_write(fault) &&
        !(fault->region->flags & REGION_NO_HUGE))
        return group_fill(fault);
    return stream_follow(fault);
}
