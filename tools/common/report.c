/* A report as text: a table for people, or CSV for programs. */
#include "report.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "size.h"
#include "tool.h"

struct row *report_add_row(struct report *report, const char *format, ...)
{
    va_list args;

    report->rows = array_make_room(report->rows, report->row_count, sizeof(struct row));

    struct row *row = &report->rows[report->row_count++];

    *row = (struct row){0};
    va_start(args, format);
    vsnprintf(row->label, sizeof(row->label), format, args);
    va_end(args);
    return row;
}

double percent(double part, double whole)
{
    return whole > 0 ? 100 * part / whole : NAN;
}

struct figure counted(size_t count, const char *noun)
{
    struct figure figure;

    snprintf(figure.text, sizeof(figure.text), "%zu %s%s", count, noun, count == 1 ? "" : "s");
    return figure;
}

static struct figure bytes_format(double bytes)
{
    static const char *const units[] = {"", "K", "M", "G", "T", "P", "E"};
    struct figure figure;
    size_t unit = 0;

    while (bytes >= KiB && unit + 1 < ARRAY_LEN(units)) {
        bytes /= KiB;
        unit++;
    }
    snprintf(figure.text, sizeof(figure.text), "%.*f%s", unit > 0, bytes, units[unit]);
    return figure;
}

struct figure figure_format(const struct column *column, double value)
{
    struct figure figure = {"-"};

    if (isnan(value))
        return figure;
    if (column->style == AS_BYTES)
        return bytes_format(value);
    if (column->style == AS_RATIO)
        snprintf(figure.text, sizeof(figure.text), "%.3f", value);
    else if (column->style == AS_SIZE && value > KiB && (size_t)value % KiB != 0)
        snprintf(figure.text, sizeof(figure.text), "%zuK+%zu", (size_t)value / KiB,
                 (size_t)value % KiB);
    else if (column->style == AS_SIZE)
        snprintf(figure.text, sizeof(figure.text), "%s", size_format((size_t)value).text);
    else
        snprintf(figure.text, sizeof(figure.text), "%.*f%s", column->style != AS_COUNT, value,
                 column->style == AS_PERCENT ? "%" : "");
    return figure;
}

/* A heading takes two lines: its last word goes below, and any others above. */
static struct figure heading_line(const struct column *column, bool lower)
{
    const char *heading = column->heading, *space = strrchr(heading, ' ');
    struct figure line;

    if (lower)
        snprintf(line.text, sizeof(line.text), "%s", space ? space + 1 : heading);
    else
        snprintf(line.text, sizeof(line.text), "%.*s", space ? (int)(space - heading) : 0, heading);
    return line;
}

/* Lines 0 and 1 are the headings, and the rows follow. */
static struct figure cell(const struct report *report, size_t line, size_t column)
{
    if (line < 2)
        return heading_line(&report->columns[column], line == 1);
    return figure_format(&report->columns[column], report->rows[line - 2].values[column]);
}

static const char *label(const struct report *report, size_t line)
{
    return line == 0 ? "" : line == 1 ? report->label_heading : report->rows[line - 2].label;
}

void report_as_table(const struct report *report)
{
    size_t lines = report->row_count + 2, widths[COLUMNS_MOST] = {0}, label_width = 0, first = 1;

    for (size_t line = 0; line < lines; line++) {
        label_width = MAX(label_width, strlen(label(report, line)));
        for (size_t column = 0; column < report->column_count; column++) {
            widths[column] = MAX(widths[column], strlen(cell(report, line, column).text));
            if (line == 0 && widths[column] > 0)
                first = 0;
        }
    }
    printf("%s\n\n", report->title);
    for (size_t line = first; line < lines; line++) {
        printf("%-*s", (int)label_width, label(report, line));
        for (size_t column = 0; column < report->column_count; column++)
            printf("  %*s", (int)widths[column], cell(report, line, column).text);
        putchar('\n');
    }
}

static void print_csv_heading(const char *heading)
{
    for (; *heading; heading++)
        putchar(*heading == ' ' ? '_' : *heading);
}

void report_as_csv(const struct report *report)
{
    print_csv_heading(report->label_heading);
    for (size_t column = 0; column < report->column_count; column++) {
        putchar(',');
        print_csv_heading(report->columns[column].heading);
    }
    putchar('\n');
    for (const struct row *row = report->rows; row < report->rows + report->row_count; row++) {
        fputs(row->label, stdout);
        for (size_t column = 0; column < report->column_count; column++) {
            bool whole = report->columns[column].style == AS_COUNT ||
                         report->columns[column].style == AS_SIZE ||
                         report->columns[column].style == AS_BYTES;

            putchar(',');
            if (!isnan(row->values[column]))
                printf("%.*f", whole ? 0 : 3, row->values[column]);
        }
        putchar('\n');
    }
}
