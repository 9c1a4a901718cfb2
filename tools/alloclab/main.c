/*
 * alloclab: replays a trace through several allocators, and compares them.
 * See docs/simulators.md.
 */
#include <math.h>
#include <stdlib.h>

#include "../common/size.h"
#include "../common/tool.h"
#include "hits.h"
#include "parse.h"
#include "replay.h"

static void trace_load(struct trace *trace, const char *path)
{
    struct parse_error error;
    size_t length;
    char *text = file_read(path, &length);

    if (!trace_parse(trace, text, length, &error))
        fail("%s:%zu: %s", path, error.line, error.message);
    if (trace->request_count == 0)
        fail("%s: the trace allocates nothing", path);
    if (trace->lost > 0)
        warn_user("%s: the recording lacks %zu events", path, trace->lost);
    free(text);
}

/* The defaults that depend on the trace. */
static void options_complete(struct options *options, const struct trace *trace)
{
    struct setup *setup = &options->setup;
    unsigned first = log2_up(MAX(trace_smallest(trace), PARTITION_LEAST));
    unsigned last = MAX(first, log2_up(trace_largest(trace)));

    if (options->probe == 0)
        options->probe = trace_largest(trace);
    if (setup->partition_size_count == 0)
        for (unsigned power = first; power <= last; power++)
            setup->partition_sizes[setup->partition_size_count++] = BIT(power);
}

static double cost_mean(struct cost cost)
{
    return cost.operations ? (double)cost.steps / cost.operations : NAN;
}

static void report_comparison(struct report *report, const struct options *options,
                              const struct trace *trace, struct block blocks[])
{
    *report = (struct report){
        .label_heading = "allocator",
        .columns = {{"refused", AS_COUNT},
                    {"internal waste", AS_PERCENT},
                    {"external waste", AS_PERCENT},
                    {"overhead", AS_PERCENT},
                    {"splits", AS_COUNT},
                    {"merges", AS_COUNT},
                    {"locks", AS_COUNT},
                    {"alloc steps", AS_MEAN},
                    {"alloc worst", AS_COUNT},
                    {"free steps", AS_MEAN},
                    {"free worst", AS_COUNT}},
        .column_count = 11,
        .rows = array_new(options->chosen_count, sizeof(struct row)),
        .row_count = options->chosen_count,
    };
    snprintf(report->title, sizeof(report->title),
             "%zu operations in %s of memory; a free piece under %s is external waste",
             trace->operation_count, size_format(options->setup.memory).text,
             size_format(options->probe).text);
    for (size_t i = 0; i < options->chosen_count; i++) {
        struct result got =
            replay(options->chosen[i], &options->setup, trace, options->probe, blocks);
        struct row *row = &report->rows[i];

        *row = (struct row){.values = {got.refused, got.internal, got.external, got.overhead,
                                       got.splits, got.merges, got.locks, cost_mean(got.alloc),
                                       got.alloc.worst, cost_mean(got.free), got.free.worst}};
        snprintf(row->label, sizeof(row->label), "%s", options->chosen[i]->name);
    }
}

static void report_placements(struct report *report, const struct options *options,
                              const struct trace *trace, struct block blocks[])
{
    *report = (struct report){
        .label_heading = "request",
        .column_count = options->chosen_count,
        .rows = array_new(trace->request_count, sizeof(struct row)),
        .row_count = trace->request_count,
    };
    snprintf(report->title, sizeof(report->title), "Where each request went in %s of memory",
             size_format(options->setup.memory).text);
    for (size_t i = 0; i < trace->request_count; i++)
        snprintf(report->rows[i].label, sizeof(report->rows[i].label), "%s %s",
                 trace->requests[i].name, size_format(trace->requests[i].size).text);
    for (size_t column = 0; column < options->chosen_count; column++) {
        report->columns[column] = (struct column){options->chosen[column]->name, AS_SIZE};
        replay(options->chosen[column], &options->setup, trace, options->probe, blocks);
        for (size_t i = 0; i < trace->request_count; i++)
            report->rows[i].values[column] = blocks[i].size ? (double)blocks[i].offset : NAN;
    }
}

static void report_trace(struct report *report, struct options *options, const struct trace *trace)
{
    struct block *blocks = array_new(trace->request_count, sizeof(*blocks));

    options_complete(options, trace);
    if (options->show == SHOW_PLACEMENTS)
        report_placements(report, options, trace, blocks);
    else
        report_comparison(report, options, trace, blocks);
    free(blocks);
}

int main(int argc, char *argv[])
{
    struct options options = options_parse(argc, argv);
    struct report report = {0};
    struct trace trace = {0};

    if (options.path)
        trace_load(&trace, options.path);
    else if (options.recipe.kind)
        trace_generate(&trace, options.recipe);

    if (options.show == SHOW_TRACE)
        trace_write(&trace, stdout);
    else if (options.show == SHOW_TLB)
        report_hit_ratios(&report, &options);
    else
        report_trace(&report, &options, &trace);
    if (report.rows)
        options.render(&report);
    free(report.rows);
    trace_release(&trace);
    output_finish();
    return 0;
}
