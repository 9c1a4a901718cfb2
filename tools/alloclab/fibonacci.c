/*
 * A buddy system whose blocks are 1, 2, 3, 5, 8 ... pages. The sizes lie closer together than
 * powers of two, so less is lost in rounding. A block splits into the two sizes before its own:
 *
 *     |          8          |
 *     |      5      |   3   |
 *     |   3   |  2  |
 *
 * No XOR finds the buddy. Instead, the boundary that a split makes remembers the rank of the block
 * that was split; and a block is a left half if the boundary at its end is of the next rank up.
 */
#include "allocator.h"

#include <stdlib.h>

#include "../common/tool.h"
#include "mm/frames/page.h"

#define RANKS 30 /* enough for the largest memory */

/* One for each page, and one more for the end. */
struct unit {
    struct list link;
    uint8_t rank;     /* of the block that starts here */
    uint8_t boundary; /* the rank of the block that was split here; 0 if none was */
    bool is_free;
};

static struct rank {
    size_t pages, free_count;
    struct list free;
} ranks[RANKS];

static struct unit *units;
static size_t unit_count, splits, merges;

/* Of the right half of a block. Two pages split into one and one. */
static unsigned right_rank(unsigned whole)
{
    return whole >= 2 ? whole - 2 : 0;
}

static void free_add(struct unit *unit, unsigned rank)
{
    unit->rank = rank;
    unit->is_free = true;
    list_add_front(&ranks[rank].free, &unit->link);
    ranks[rank].free_count++;
}

static void free_remove(struct unit *unit)
{
    unit->is_free = false;
    list_remove(&unit->link);
    ranks[unit->rank].free_count--;
}

static void fibonacci_start(const struct setup *setup)
{
    free(units);
    unit_count = setup->memory / PAGE_SIZE;
    units = array_new(unit_count + 1, sizeof(*units));
    splits = merges = 0;
    for (unsigned rank = 0; rank < RANKS; rank++) {
        size_t pages = rank == 0 ? 1 : ranks[rank - 1].pages + ranks[right_rank(rank)].pages;

        ranks[rank] = (struct rank){pages, 0, LIST_INIT(ranks[rank].free)};
    }
    for (size_t index = 0, rank = RANKS; rank-- > 0;)
        for (; index + ranks[rank].pages <= unit_count; index += ranks[rank].pages)
            free_add(&units[index], rank);
}

static bool fibonacci_alloc(size_t size, struct block *block)
{
    unsigned wanted = 0, rank;

    while (wanted < RANKS && ranks[wanted].pages * PAGE_SIZE < size)
        wanted++;
    for (rank = wanted; rank < RANKS && ranks[rank].free_count == 0;)
        rank++;
    if (rank == RANKS)
        return false;

    struct unit *unit = list_first(&ranks[rank].free, struct unit, link);

    free_remove(unit);
    for (; rank > wanted; splits++) {
        struct unit *right = unit + ranks[rank - 1].pages;

        /* Go on with the smaller half if it will do, and so spare the larger. */
        right->boundary = rank;
        if (rank >= wanted + 2) {
            free_add(unit, rank - 1);
            unit = right;
            rank -= 2;
        } else {
            free_add(right, right_rank(rank));
            rank -= 1;
        }
    }
    unit->rank = rank;
    *block = (struct block){(unit - units) * PAGE_SIZE, ranks[rank].pages * PAGE_SIZE};
    return true;
}

static void fibonacci_free(struct block block)
{
    struct unit *unit = &units[block.offset / PAGE_SIZE];
    unsigned rank = unit->rank;

    for (;; merges++) {
        bool is_left = unit[ranks[rank].pages].boundary == rank + 1;
        struct unit *right = is_left ? unit + ranks[rank].pages : unit;
        unsigned whole = right->boundary;

        if (whole == 0)
            break;

        struct unit *left = right - ranks[whole - 1].pages, *buddy = is_left ? right : left;

        if (!buddy->is_free || buddy->rank != (is_left ? right_rank(whole) : whole - 1))
            break;
        free_remove(buddy);
        right->boundary = 0;
        unit = left;
        rank = whole;
    }
    free_add(unit, rank);
}

static void fibonacci_survey(struct survey *survey)
{
    for (unsigned rank = 0; rank < RANKS; rank++)
        survey_add_free(survey, ranks[rank].pages * PAGE_SIZE, ranks[rank].free_count);
    survey->overhead_outside = unit_count * sizeof(*units);
    survey->splits = splits;
    survey->merges = merges;
}

const struct allocator fibonacci_buddy = {"fibonacci", fibonacci_start, fibonacci_alloc,
                                          fibonacci_free, fibonacci_survey};
