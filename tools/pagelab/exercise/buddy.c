/*
 * An exercise: follow a buddy system through a few requests. Books differ on which of two free
 * blocks of one size is taken, so no request that would have such a choice is ever set.
 */
#include "exercise.h"

#include <stdio.h>

#define MEMORY      1024 /* all sizes here are in K */
#define BLOCK_LEAST 32
#define STEPS       10
#define FREE        '-'

/* The block that starts at each offset; its size is 0 where none does. */
struct memory {
    struct block {
        size_t size;
        char owner;
    } at[MEMORY];
};

struct step {
    char name;
    size_t size; /* 0 to free it */
    size_t offset, splits, merges;
    struct memory after;
};

/* Takes the smallest free block that will do. False if there is none, or more than one. */
static bool step_alloc(struct step *step)
{
    struct block *at = step->after.at;
    size_t wanted = BIT(log2_up(step->size)), best = SIZE_MAX, candidates = 0;

    for (size_t offset = 0; offset < MEMORY; offset += at[offset].size) {
        if (at[offset].owner != FREE || at[offset].size < wanted || at[offset].size > best)
            continue;
        candidates = at[offset].size == best ? candidates + 1 : 1;
        best = at[offset].size;
        step->offset = offset;
    }
    if (candidates != 1)
        return false;
    for (size_t half = best / 2; half >= wanted; half /= 2) {
        at[step->offset + half] = (struct block){half, FREE};
        step->splits++;
    }
    at[step->offset] = (struct block){wanted, step->name};
    return true;
}

/* False if the name has no block. */
static bool step_free(struct step *step)
{
    struct block *at = step->after.at;
    size_t offset = 0;

    while (offset < MEMORY && at[offset].owner != step->name)
        offset += at[offset].size;
    if (offset == MEMORY)
        return false;

    size_t size = at[offset].size;

    while (size < MEMORY && at[offset ^ size].owner == FREE && at[offset ^ size].size == size) {
        at[offset | size] = (struct block){0};
        offset &= ~size;
        size *= 2;
        step->merges++;
    }
    at[offset] = (struct block){size, FREE};
    return true;
}

/* Draws until a step is possible. The first few allocate if they can, and later ones mostly free.
 */
static struct step step_draw(struct dice *dice, const struct memory *before, size_t number,
                             char next_name)
{
    for (;;) {
        struct step step = {.after = *before};
        bool frees = number < STEPS / 2 ? dice_one_in(dice, 20) : !dice_one_in(dice, 4);

        if (frees) {
            step.name = dice_between(dice, 'A', next_name);
            if (step_free(&step))
                return step;
        } else {
            size_t block = BLOCK_LEAST << dice_below(dice, 4);

            step.name = next_name;
            step.size = dice_between(dice, block / 2 + 1, block);
            if (step_alloc(&step))
                return step;
        }
    }
}

static void request_print(const struct step *step)
{
    if (step->size > 0)
        printf("alloc %c %zuK", step->name, step->size);
    else
        printf("free %c", step->name);
}

static void answer_print(const struct step *step)
{
    const struct block *at = step->after.at;

    request_print(step);
    if (step->size > 0)
        printf(": at %zuK; splits: %zu; wasted: %zuK\n ", step->offset, step->splits,
               at[step->offset].size - step->size);
    else
        printf(": merges: %zu\n ", step->merges);
    for (size_t offset = 0; offset < MEMORY; offset += at[offset].size)
        printf(" | %c %zuK", at[offset].owner, at[offset].size);
    printf(" |\n");
}

void exercise_buddy(struct dice *dice, bool solve)
{
    static const struct memory empty = {{{MEMORY, FREE}}};
    static struct step steps[STEPS];
    char next_name = 'A';

    printf("A binary buddy system manages 1M, all free. A request takes the smallest free block\n"
           "that will do, and each split goes on with the lower half.\n\n");
    for (size_t i = 0; i < STEPS; i++) {
        steps[i] = step_draw(dice, i > 0 ? &steps[i - 1].after : &empty, i, next_name);
        if (steps[i].size > 0)
            next_name++;
        printf("  ");
        request_print(&steps[i]);
        putchar('\n');
    }
    printf("\nDraw the blocks after each step, and count its splits or merges. Say where each\n"
           "request goes, and how much of its block is wasted.\n");
    if (solve) {
        printf(SOLUTION_HEADING "\n");
        for (size_t i = 0; i < STEPS; i++)
            answer_print(&steps[i]);
    }
}
