/* An exercise: fill in the grids of FIFO, LRU and OPT. */
#include "exercise.h"

#include <stdio.h>

#include "../replace/grid.h"

#define LENGTH 16

static const struct replacer *const replacers[] = {&fifo_replacer, &lru_replacer, &opt_replacer};

/* No page comes twice running, since that teaches nothing. */
static struct refstring string_draw(struct dice *dice, size_t pages)
{
    struct references references = {.notation = NOTATION_NUMBERS};
    uint64_t page = dice_below(dice, pages);

    while (references.count < LENGTH) {
        references_add(&references, page);
        page = (page + dice_between(dice, 1, pages - 1)) % pages;
    }
    return refstring_make(&references, 1);
}

static bool tells_policies_apart(const struct refstring *string, size_t frames)
{
    size_t fifo = pager_run(string, &fifo_replacer, frames, 0).faults;
    size_t lru = pager_run(string, &lru_replacer, frames, 0).faults;
    size_t opt = pager_run(string, &opt_replacer, frames, 0).faults;

    return fifo != lru && opt < MIN(fifo, lru);
}

void exercise_replacement(struct dice *dice, bool solve)
{
    size_t frames = dice_between(dice, 3, 4), pages = frames + 3;
    struct refstring string = string_draw(dice, pages);

    while (!tells_policies_apart(&string, frames)) {
        refstring_release(&string);
        string = string_draw(dice, pages);
    }
    printf("A process has %zu frames, all empty, and uses these pages in order:\n\n ", frames);
    for (size_t time = 0; time < string.length; time++)
        printf(" %s", page_name(&string, string.pages[time]).text);
    printf(
        "\n\nUnder FIFO, LRU and OPT, show the frames after each reference, and count the faults."
        "\nOf pages that are never used again, OPT evicts the one that was loaded first.\n");
    if (solve) {
        printf(SOLUTION_HEADING);
        for (size_t i = 0; i < ARRAY_LEN(replacers); i++) {
            putchar('\n');
            grid_print(&string, replacers[i], frames, 0, 0);
        }
    }
    refstring_release(&string);
}
