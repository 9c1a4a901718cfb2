/* pagelab replace: one reference string under several policies. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../../common/tool.h"
#include "../input.h"
#include "grid.h"
#include "workingset.h"

#define REPLACERS_MOST 64
#define POINTS_MOST    32  /* numbers of frames that a curve is measured at */
#define SAMPLES_MOST   200 /* times at which the working set is shown */

struct lineup {
    struct replacer replacers[REPLACERS_MOST];
    size_t count;
    struct figure long_names[REPLACERS_MOST];
};

/* A policy of the kernel whose name is taken, such as its fifo, is called kernel-NAME. */
static struct replacer name_apart(struct replacer replacer, const struct replacer others[],
                                  size_t count, struct figure *room)
{
    for (size_t i = 0; i < count; i++) {
        if (strcmp(others[i].name, replacer.name) == 0) {
            snprintf(room->text, sizeof(room->text), "kernel-%s", replacer.name);
            replacer.name = room->text;
            break;
        }
    }
    return replacer;
}

static void lineup_choose(struct lineup *lineup, const struct options *options)
{
    struct replacer all[REPLACERS_MOST] = {fifo_replacer, lru_replacer, opt_replacer,
                                           random_replacer};
    size_t count = 4, chosen[REPLACERS_MOST];
    const char *names[REPLACERS_MOST];

    if (count + kernel_replacer_count() > REPLACERS_MOST)
        fail("the kernel has more policies than there is room for");
    for (size_t i = 0; i < kernel_replacer_count(); i++) {
        all[count] = name_apart(kernel_replacer(i), all, count, &lineup->long_names[i]);
        count++;
    }
    for (size_t i = 0; i < count; i++)
        names[i] = all[i].name;
    lineup->count = options_choose(options, "policy", names, count, chosen);
    for (size_t i = 0; i < lineup->count; i++)
        lineup->replacers[i] = all[chosen[i]];
}

/* Long hexadecimal numbers that are taken for pages were probably meant as addresses. */
static void warn_of_addresses(const struct references *references)
{
    for (size_t i = 0; references->has_hexadecimal && i < references->count; i++) {
        if (references->values[i] >= DEFAULT_PAGE_SIZE) {
            warn_user("taking the numbers as pages; if they are addresses, give --page-size");
            return;
        }
    }
}

static struct refstring string_obtain(const struct options *options)
{
    struct references references =
        options->generate ? references_generate(options) : input_read(options, 64);

    if (options->page_size && references.notation == NOTATION_LETTERS)
        fail("letters name pages, so --page-size does not go with them");
    if (options->page_size)
        return refstring_make(&references, options->page_size);
    if (references.notation == NOTATION_LACKEY)
        return refstring_make(&references, DEFAULT_PAGE_SIZE);
    warn_of_addresses(&references);
    return refstring_make(&references, 1);
}

static void title_set(struct report *report, const struct refstring *string, const char *ending)
{
    snprintf(report->title, sizeof(report->title), "%s to %s%s",
             counted(string->length, "reference").text, counted(string->page_count, "page").text,
             ending);
}

static void report_faults(struct report *report, const struct options *options,
                          const struct refstring *string, const struct lineup *lineup)
{
    char ending[64];

    *report = (struct report){
        .label_heading = "policy",
        .columns = {{"faults", AS_COUNT},
                    {"hits", AS_COUNT},
                    {"fault rate", AS_PERCENT},
                    {"overruled", AS_COUNT}},
        .column_count = 4,
    };
    snprintf(ending, sizeof(ending), ", in %s", counted(options->frames_most, "frame").text);
    title_set(report, string, ending);
    for (size_t i = 0; i < lineup->count; i++) {
        const struct replacer *replacer = &lineup->replacers[i];
        struct pager done = pager_run(string, replacer, options->frames_most, options->seed);
        double *values = report_add_row(report, "%s", replacer->name)->values;

        values[0] = done.faults;
        values[1] = string->length - done.faults;
        values[2] = percent(done.faults, string->length);
        values[3] = replacer->kernel_policy ? (double)done.overruled : NAN;
    }
}

/* Fills frames[] with both ends of the range and round numbers between, and says how many. */
static size_t points_choose(size_t least, size_t most, size_t frames[POINTS_MOST + 2])
{
    size_t step = DIV_UP(most - least + 1, POINTS_MOST), count = 0;

    for (size_t point = least; point < most; point = (point / step + 1) * step)
        frames[count++] = point;
    frames[count++] = most;
    return count;
}

static void report_curves(struct report *report, const struct options *options,
                          const struct refstring *string, const struct lineup *lineup)
{
    size_t frames[POINTS_MOST + 2], faults[POINTS_MOST + 2];
    size_t most = options->frames_most ? options->frames_most : string->page_count;
    size_t points = points_choose(MAX(options->frames_least, 1), most, frames);

    if (lineup->count >= COLUMNS_MOST)
        fail("there is room for %d policies; choose some with --only", COLUMNS_MOST - 1);
    *report = (struct report){
        .label_heading = "frames", .curves_heading = "faults", .column_count = lineup->count + 1};
    title_set(report, string, ": faults against frames");
    for (size_t i = 0; i < lineup->count; i++)
        report->columns[i] = (struct column){lineup->replacers[i].name, AS_COUNT};
    report->columns[lineup->count] = (struct column){"working set", AS_COUNT};
    working_set_faults(string, frames, faults, points);
    for (size_t point = 0; point < points; point++) {
        double *values = report_add_row(report, "%zu", frames[point])->values;

        for (size_t i = 0; i < lineup->count; i++)
            values[i] =
                pager_run(string, &lineup->replacers[i], frames[point], options->seed).faults;
        values[lineup->count] = faults[point];
    }
}

/* Names the first place at which each policy does worse with more frames, unless by mere chance. */
static void anomalies_print(const struct report *curves, const struct lineup *lineup)
{
    const char *separator = "\n";

    for (size_t i = 0; i < lineup->count; i++) {
        if (lineup->replacers[i].evict == random_replacer.evict)
            continue;
        for (size_t row = 1; row < curves->row_count; row++) {
            const struct row *fewer = &curves->rows[row - 1], *more = &curves->rows[row];

            if (more->values[i] > fewer->values[i]) {
                printf("%sBelady's anomaly: %s faults more in %s frames than in %s\n", separator,
                       lineup->replacers[i].name, more->label, fewer->label);
                separator = "";
                break;
            }
        }
    }
}

static void report_working_set(struct report *report, const struct refstring *string, size_t window)
{
    uint32_t *sizes = working_set_sizes(string, window);
    size_t step = DIV_UP(string->length, SAMPLES_MOST), peak = 0;
    double sum = 0;
    char ending[120];

    *report = (struct report){.label_heading = "reference",
                              .curves_heading = "pages",
                              .columns = {{"working set", AS_COUNT}},
                              .column_count = 1};
    for (size_t time = 0; time < string->length; time++) {
        sum += sizes[time];
        peak = MAX(peak, sizes[time]);
        if ((time + 1) % step == 0 || time + 1 == string->length)
            report_add_row(report, "%zu", time + 1)->values[0] = sizes[time];
    }
    snprintf(ending, sizeof(ending), ": a window of %zu holds %.1f on average, and at most %zu",
             window, sum / string->length, peak);
    title_set(report, string, ending);
    free(sizes);
}

static void grids_print(const struct options *options, const struct refstring *string,
                        const struct lineup *lineup)
{
    for (size_t i = 0; i < lineup->count; i++) {
        for (size_t frames = options->frames_least; frames <= options->frames_most; frames++) {
            if (i > 0 || frames > options->frames_least)
                putchar('\n');
            grid_print(string, &lineup->replacers[i], frames, options->seed, options->window);
        }
    }
}

void command_replace(const struct options *options)
{
    struct report report = {0};
    struct lineup lineup;

    lineup_choose(&lineup, options);

    struct refstring string = string_obtain(options);

    if (options->show == SHOW_TRACE) {
        for (size_t time = 0; time < string.length; time++)
            puts(page_name(&string, string.pages[time]).text);
    } else if (options->show == SHOW_GRID) {
        grids_print(options, &string, &lineup);
    } else if (options->show == SHOW_WORKING_SET) {
        report_working_set(&report, &string, options->window);
        options->render(&report);
    } else if (options->frames_most > 0 && options->frames_least == options->frames_most) {
        report_faults(&report, options, &string, &lineup);
        options->render(&report);
    } else {
        report_curves(&report, options, &string, &lineup);
        options->render(&report);
        if (options->render == report_as_table)
            anomalies_print(&report, &lineup);
    }
    free(report.rows);
    refstring_release(&string);
}
