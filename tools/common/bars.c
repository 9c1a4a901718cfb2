/* A report as bar charts: a small one for each column, with a bar for each row. */
#include "svg.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* In pixels. */
#define BAR_MOST    110
#define PANEL_WIDTH (BAR_MOST + 60)

#define PANELS_ACROSS 4

/* The value of a full bar. Percentages share one scale, so that their panels can be compared. */
static double column_scale(const struct report *report, size_t column)
{
    double most = report->columns[column].style == AS_PERCENT ? 100 : 1;

    for (size_t row = 0; row < report->row_count; row++)
        if (report->rows[row].values[column] > most)
            most = report->rows[row].values[column];
    return most;
}

static void draw_panel(const struct report *report, size_t column, size_t x, size_t top)
{
    double scale = column_scale(report, column);

    svg_text(x, top, " font-weight=\"bold\"", report->columns[column].heading);
    printf("<path d=\"M%zu %zuv%zu\" stroke=\"#999\"/>\n", x, top + 5, report->row_count * LINE);
    for (size_t row = 0; row < report->row_count; row++) {
        double value = report->rows[row].values[column];
        double width = isnan(value) ? 0 : BAR_MOST * value / scale;
        size_t y = top + (row + 1) * LINE;

        printf("<rect x=\"%zu\" y=\"%zu\" width=\"%.1f\" height=\"12\" fill=\"#3b75af\"/>\n", x,
               y - 10, width);
        svg_text(x + (size_t)width + 4, y, "", figure_format(&report->columns[column], value).text);
    }
}

static void draw_labels(const struct report *report, size_t right, size_t top)
{
    svg_text(right, top, " text-anchor=\"end\" font-weight=\"bold\"", report->label_heading);
    for (size_t row = 0; row < report->row_count; row++)
        svg_text(right, top + (row + 1) * LINE, " text-anchor=\"end\"", report->rows[row].label);
}

void draw_bars(const struct report *report)
{
    size_t letters = strlen(report->label_heading) + 1;

    for (size_t row = 0; row < report->row_count; row++)
        letters = MAX(letters, strlen(report->rows[row].label));

    size_t left = 2 * MARGIN + letters * LETTER, band = (report->row_count + 2) * LINE;
    size_t width = left + MIN(report->column_count, PANELS_ACROSS) * PANEL_WIDTH;
    size_t height = MARGIN + 2 * LINE + DIV_UP(report->column_count, PANELS_ACROSS) * band;

    svg_begin(report, width, height);
    for (size_t column = 0; column < report->column_count; column++) {
        size_t top = MARGIN + 8 + 2 * LINE + column / PANELS_ACROSS * band;

        if (column % PANELS_ACROSS == 0)
            draw_labels(report, left - 8, top);
        draw_panel(report, column, left + column % PANELS_ACROSS * PANEL_WIDTH, top);
    }
    svg_end();
}
