/* A grid of figures, and the three ways to show it. */
#pragma once

#include "lib/types.h"

#define COLUMNS_MOST 16

struct column {
    const char *heading;
    enum {
        AS_COUNT,
        AS_MEAN,
        AS_PERCENT,
        AS_RATIO, /* a mean that needs three decimals */
        AS_SIZE,  /* exact */
        AS_BYTES, /* rounded, except in CSV */
    } style;
};

struct row {
    char label[64];
    double values[COLUMNS_MOST]; /* NaN for none */
};

/* No text in it has a character that CSV or XML would need to escape, except commas in the title.
 */
struct report {
    char title[200];
    const char *label_heading;
    const char
        *curves_heading; /* set if all values are counts of this, and labels rising numbers */
    struct column columns[COLUMNS_MOST];
    struct row *rows;
    size_t column_count, row_count;
};

struct figure {
    char text[32];
};

/* Appends a row with this label, and returns it. The caller frees `rows` in the end. */
struct row *report_add_row(struct report *report, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* The part's share of the whole, or NaN if there is nothing to share. */
double percent(double part, double whole);

/* Such as "1 frame" or "3 frames". */
struct figure counted(size_t count, const char *noun);

/* As people read it. */
struct figure figure_format(const struct column *column, double value);

typedef void report_renderer(const struct report *report);

void report_as_table(const struct report *report);
void report_as_csv(const struct report *report);
void report_as_svg(const struct report *report);
