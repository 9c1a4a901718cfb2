/* A grid is filled in first and printed afterwards, in bands that fit a terminal. */
#include "grid.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../../common/tool.h"
#include "workingset.h"

#define LINE_WIDTH  100
#define LABEL_WIDTH 11
#define LENGTH_MOST 2000
#define FRAMES_MOST 100

/* Column 0 has the labels, and column t + 1 the state after the reference at time t. */
struct grid {
    struct figure *cells;
    size_t rows, columns;
};

static struct figure *cell(const struct grid *grid, size_t row, size_t column)
{
    return &grid->cells[row * grid->columns + column];
}

static struct figure numbered(const char *words, size_t number)
{
    struct figure figure;

    snprintf(figure.text, sizeof(figure.text), "%s%zu", words, number);
    return figure;
}

/* Serves one reference, and fills in its column. */
static void grid_step(struct grid *grid, struct pager *pager)
{
    const struct refstring *string = pager->string;
    size_t column = pager->time + 1, frames = pager->frames;
    uint32_t page = string->pages[pager->time], before[FRAMES_MOST];

    memcpy(before, pager->page_in, frames * sizeof(*before));
    *cell(grid, 0, column) = page_name(string, page);
    if (pager_step(pager)) {
        uint32_t evicted = before[pager->frame_of[page]];

        *cell(grid, frames + 1, column) = (struct figure){"*"};
        if (evicted != NOTHING)
            *cell(grid, frames + 2, column) = page_name(string, evicted);
    }
    for (size_t frame = 0; frame < frames; frame++) {
        if (pager->page_in[frame] == NOTHING)
            *cell(grid, frame + 1, column) = (struct figure){"."};
        else
            *cell(grid, frame + 1, column) = page_name(string, pager->page_in[frame]);
    }
}

static void grid_add_working_set(struct grid *grid, const struct refstring *string, size_t window)
{
    uint32_t *sizes = working_set_sizes(string, window);
    size_t row = grid->rows++;

    *cell(grid, row, 0) = (struct figure){"working set"};
    for (size_t time = 0; time < string->length; time++)
        *cell(grid, row, time + 1) = numbered("", sizes[time]);
    free(sizes);
}

/* Prints a row's label, and its cells from `first` to before `end`, with no spaces at the end. */
static void row_print(const struct grid *grid, size_t row, size_t first, size_t end, int width)
{
    while (end > first && !cell(grid, row, end - 1)->text[0])
        end--;
    printf("%-*s", end > first ? LABEL_WIDTH : 0, cell(grid, row, 0)->text);
    for (size_t column = first; column < end; column++)
        printf("%*s", width, cell(grid, row, column)->text);
    putchar('\n');
}

static void bands_print(const struct grid *grid)
{
    size_t width = 0;

    for (size_t row = 0; row < grid->rows; row++)
        for (size_t column = 1; column < grid->columns; column++)
            width = MAX(width, strlen(cell(grid, row, column)->text) + 2);

    size_t across = (LINE_WIDTH - LABEL_WIDTH) / MAX(width, 1);

    for (size_t first = 1; first < grid->columns; first += across) {
        putchar('\n');
        for (size_t row = 0; row < grid->rows; row++)
            row_print(grid, row, first, MIN(first + across, grid->columns), width);
    }
}

void grid_print(const struct refstring *string, const struct replacer *replacer, size_t frames,
                uint64_t seed, size_t window)
{
    if (string->length > LENGTH_MOST || frames > FRAMES_MOST)
        fail("a grid has room for %d references and %d frames", LENGTH_MOST, FRAMES_MOST);

    struct pager pager = pager_start(string, replacer, frames, seed);
    struct grid grid = {.rows = pager.frames + 3, .columns = string->length + 1};

    grid.cells = array_new((grid.rows + 1) * grid.columns, sizeof(*grid.cells));
    *cell(&grid, 0, 0) = (struct figure){"reference"};
    for (size_t frame = 0; frame < pager.frames; frame++)
        *cell(&grid, frame + 1, 0) = numbered("frame ", frame);
    *cell(&grid, pager.frames + 1, 0) = (struct figure){"fault"};
    *cell(&grid, pager.frames + 2, 0) = (struct figure){"evicted"};
    while (pager.time < string->length)
        grid_step(&grid, &pager);
    pager_stop(&pager);
    if (window)
        grid_add_working_set(&grid, string, window);
    printf("%s in %s: %s", replacer->name, counted(frames, "frame").text,
           counted(pager.faults, "fault").text);
    if (pager.overruled > 0)
        printf(", %zu of them by overruling it", pager.overruled);
    putchar('\n');
    bands_print(&grid);
    free(grid.cells);
}
