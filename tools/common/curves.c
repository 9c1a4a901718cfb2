/*
 * A report as a line chart: a curve for each column, over the numbers that label the rows. Curves
 * differ in their dashes and marks as well as their colour, and often lie on top of each other.
 */
#include "svg.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The area within the axes. */
#define LEFT   90
#define TOP    60
#define WIDTH  520
#define HEIGHT 300

#define TICKS_MOST       8
#define MARKED_ROWS_MOST 40

static const char *const colours[] = {"#0072b2", "#d55e00", "#000000", "#999999",
                                      "#009e73", "#cc79a7", "#e69f00", "#56b4e9"};
static const char *const dashes[] = {"none", "7 3", "2 3"};

/* A square, a diamond, two triangles and a cross, each drawn from its centre. */
static const char *const marks[] = {"m-3 -3h6v6h-6z", "m0 -4l4 4l-4 4l-4 -4z", "m0 -4l4 7h-8z",
                                    "m0 4l4 -7h-8z", "m-3 -3l6 6m0 -6l-6 6"};

/* It runs from 0 to `end`, with a tick at each step. */
struct axis {
    size_t step, end;
};

/* The step is 1, 2 or 5 times a power of ten. */
static struct axis axis_reaching(size_t most)
{
    static const size_t factors[] = {1, 2, 5};

    for (size_t power = 1;; power *= 10) {
        for (size_t i = 0; i < ARRAY_LEN(factors); i++) {
            size_t step = factors[i] * power;

            if (most <= TICKS_MOST * step)
                return (struct axis){step, DIV_UP(MAX(most, 1), step) * step};
        }
    }
}

static double x_of(struct axis across, double value)
{
    return LEFT + WIDTH * value / across.end;
}

static double y_of(struct axis up, double value)
{
    return TOP + HEIGHT - HEIGHT * value / up.end;
}

static size_t row_number(const struct report *report, size_t row)
{
    return strtoull(report->rows[row].label, NULL, 10);
}

static void draw_axes(const struct report *report, struct axis across, struct axis up)
{
    static const struct column count = {"", AS_COUNT};

    for (size_t value = 0; value <= up.end; value += up.step) {
        printf("<path d=\"M%d %.1fh%d\" stroke=\"#ddd\"/>\n", LEFT, y_of(up, value), WIDTH);
        svg_text(LEFT - 8, y_of(up, value) + 4, " text-anchor=\"end\"",
                 figure_format(&count, value).text);
    }
    for (size_t value = 0; value <= across.end; value += across.step) {
        printf("<path d=\"M%.1f %dv4\" stroke=\"#999\"/>\n", x_of(across, value), TOP + HEIGHT);
        svg_text(x_of(across, value), TOP + HEIGHT + LINE, " text-anchor=\"middle\"",
                 figure_format(&count, value).text);
    }
    printf("<path d=\"M%d %dv%dh%d\" fill=\"none\" stroke=\"#999\"/>\n", LEFT, TOP, HEIGHT, WIDTH);
    svg_text(LEFT - 8, TOP - 14, " text-anchor=\"end\" font-weight=\"bold\"",
             report->curves_heading);
    svg_text(LEFT + WIDTH / 2, TOP + HEIGHT + 2 * LINE,
             " text-anchor=\"middle\" font-weight=\"bold\"", report->label_heading);
}

static void draw_mark(size_t column, double x, double y)
{
    printf("<path d=\"M%.1f %.1f%s\"/>\n", x, y, marks[column % ARRAY_LEN(marks)]);
}

/* One column's curve, and its line in the key. */
static void draw_curve(const struct report *report, size_t column, struct axis across,
                       struct axis up)
{
    const char *dash = dashes[column % ARRAY_LEN(dashes)];
    size_t key_x = LEFT + WIDTH + 2 * MARGIN, key_y = TOP + column * (LINE + 3);

    printf("<g fill=\"none\" stroke=\"%s\" stroke-width=\"1.5\">\n",
           colours[column % ARRAY_LEN(colours)]);
    printf("<polyline stroke-dasharray=\"%s\" points=\"", dash);
    for (size_t row = 0; row < report->row_count; row++)
        printf(" %.1f,%.1f", x_of(across, row_number(report, row)),
               y_of(up, report->rows[row].values[column]));
    printf("\"/>\n");
    if (report->row_count <= MARKED_ROWS_MOST)
        for (size_t row = 0; row < report->row_count; row++)
            draw_mark(column, x_of(across, row_number(report, row)),
                      y_of(up, report->rows[row].values[column]));
    printf("<path d=\"M%zu %zuh36\" stroke-dasharray=\"%s\"/>\n", key_x, key_y, dash);
    draw_mark(column, key_x + 18, key_y);
    printf("</g>\n");
    svg_text(key_x + 44, key_y + 4, "", report->columns[column].heading);
}

void draw_curves(const struct report *report)
{
    size_t highest = 0, letters = 0;

    for (size_t column = 0; column < report->column_count; column++) {
        letters = MAX(letters, strlen(report->columns[column].heading));
        for (size_t row = 0; row < report->row_count; row++)
            highest = MAX(highest, (size_t)report->rows[row].values[column]);
    }

    struct axis across = axis_reaching(row_number(report, report->row_count - 1));
    struct axis up = axis_reaching(highest);

    svg_begin(report, LEFT + WIDTH + 3 * MARGIN + 44 + letters * LETTER,
              TOP + HEIGHT + 2 * LINE + MARGIN);
    draw_axes(report, across, up);
    for (size_t column = 0; column < report->column_count; column++)
        draw_curve(report, column, across, up);
    svg_end();
}
