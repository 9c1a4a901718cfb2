/*
 * A generated trace fills memory up to a set load, and then stays near it, freeing blocks at
 * random. The kinds differ only in how they choose sizes.
 */
#include "generate.h"

#include <stdlib.h>
#include <string.h>

#include "../common/tool.h"
#include "dice.h"

/* Small objects might never reach the load. This keeps most of a trace in the steady state. */
#define OPERATIONS_PER_LIVE_BLOCK 8

/* Each doubling of the size is as likely as any other, so most requests are small. */
static uint64_t size_skewed(struct dice *dice, uint64_t least, uint64_t most)
{
    size_t top = BIT(dice_between(dice, log2_up(least + (least < most)), log2_up(most)));

    return dice_between(dice, MAX(least, top / 2 + 1), MIN(most, top));
}

/* Mostly the least size; each doubling is an eighth as likely. */
static uint64_t size_doubled(struct dice *dice, uint64_t least, uint64_t most)
{
    while (2 * least <= most && dice_one_in(dice, 8))
        least *= 2;
    return least;
}

static const struct kind {
    const char *name;
    uint64_t (*size)(struct dice *dice, uint64_t least, uint64_t most);
    size_t least, most;
} kinds[] = {
    {"uniform", dice_between, 1, MiB},
    {"small", size_skewed, 8, 2 * KiB},
    {"mixed", size_skewed, 8, 256 * KiB},
    {"pages", size_doubled, 4 * KiB, 256 * KiB},
};

static const struct kind *kind_find(const char *name)
{
    for (size_t i = 0; i < ARRAY_LEN(kinds); i++)
        if (strcmp(kinds[i].name, name) == 0)
            return &kinds[i];
    fail("--generate takes uniform, small, mixed or pages, not '%s'", name);
}

void trace_generate(struct trace *trace, struct recipe recipe)
{
    const struct kind *kind = kind_find(recipe.kind);
    struct dice dice = {recipe.seed};
    size_t least = recipe.most ? recipe.least : kind->least;
    size_t most = recipe.most ? recipe.most : kind->most;
    size_t live_most = DIV_UP(recipe.operations, OPERATIONS_PER_LIVE_BLOCK);
    size_t *live = array_new(live_most, sizeof(*live)), live_count = 0, live_bytes = 0;

    /* A size that does not fit waits for room. To draw again would favour the small ones. */
    size_t size = kind->size(&dice, least, most);

    *trace = (struct trace){0};
    while (trace->operation_count < recipe.operations) {
        bool fits = live_count < live_most && live_bytes + size <= recipe.live_bytes;

        if (live_count == 0 || (fits && !dice_one_in(&dice, 4))) {
            char name[NAME_MOST + 1];

            snprintf(name, sizeof(name), "b%zu", trace->request_count);
            live[live_count++] = trace_add_alloc(trace, name, size, 0);
            live_bytes += size;
            size = kind->size(&dice, least, most);
        } else {
            size_t *victim = &live[dice_below(&dice, live_count)];

            trace_add_free(trace, *victim, 0);
            live_bytes -= trace->requests[*victim].size;
            *victim = live[--live_count];
        }
    }
    free(live);
}
