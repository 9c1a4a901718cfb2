/* pagelab translate: one workload under several schemes. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "../../common/size.h"
#include "../../common/tool.h"
#include "../input.h"
#include "measure.h"

#define PAGE_SIZE_LEAST      16
#define PAGE_BITS_LEAST      4 /* one for each level */
#define FRAMES_MOST          (1 << 20)
#define SEGMENTS_LISTED_MOST 12

const struct scheme *const schemes[SCHEME_COUNT] = {
    &base_limit_scheme,  &segment_scheme,    &linear_scheme, &two_level_scheme,
    &three_level_scheme, &four_level_scheme, &sv39_scheme,   &inverted_scheme,
};

static struct hardware hardware_choose(const struct options *options)
{
    size_t page_size = options->page_size ? options->page_size : DEFAULT_PAGE_SIZE;

    if (page_size < PAGE_SIZE_LEAST || page_size != BIT(log2_up(page_size)))
        fail("translate takes a --page-size that is a power of two, from %d up", PAGE_SIZE_LEAST);
    if (!IS_ALIGNED(options->memory, page_size) || options->memory / page_size > FRAMES_MOST)
        fail("--memory takes from 1 to %d whole pages, here of %s", FRAMES_MOST,
             size_format(page_size).text);
    if (options->address_bits < log2_up(page_size) + PAGE_BITS_LEAST)
        fail("pages of %s need at least --address-bits %u", size_format(page_size).text,
             log2_up(page_size) + PAGE_BITS_LEAST);
    if (options->address > UINT64_MAX >> (64 - options->address_bits))
        fail("0x%" PRIx64 " does not fit in %u bits; see --address-bits", options->address,
             options->address_bits);
    return (struct hardware){options->memory, page_size, options->address_bits, options->entries};
}

static struct workload workload_obtain(const struct options *options,
                                       const struct hardware *hardware)
{
    if (options->generate)
        return workload_generate(options, hardware);

    struct references addresses = input_read(options, hardware->address_bits);

    if (addresses.notation == NOTATION_LETTERS)
        fail("translate takes addresses, and letters are none");
    return workload_infer(addresses, hardware->page_size);
}

static void report_begin(struct report *report, const struct hardware *hardware,
                         const struct workload *workload)
{
    *report = (struct report){
        .label_heading = "scheme",
        .columns = {{"refused", AS_COUNT},
                    {"table bytes", AS_BYTES},
                    {"refs without TLB", AS_RATIO},
                    {"refs with TLB", AS_RATIO},
                    {"internal fragmentation", AS_PERCENT},
                    {"external fragmentation", AS_PERCENT},
                    {"compactions", AS_COUNT},
                    {"bytes moved", AS_BYTES}},
        .column_count = 8,
    };
    snprintf(report->title, sizeof(report->title),
             "%zu process%s and %s in %s; %u-bit addresses, pages of %s, a TLB of %zu",
             workload->process_count, workload->process_count == 1 ? "" : "es",
             counted(workload->addresses.count, "reference").text,
             size_format(hardware->memory).text, hardware->address_bits,
             size_format(hardware->page_size).text, hardware->tlb_entries);
}

static void report_add(struct report *report, const char *name, struct result got)
{
    const double values[] = {
        got.refused,  got.table_bytes, got.references,  got.references_with_tlb,
        got.internal, got.external,    got.compactions, got.bytes_moved};
    struct row *row = report_add_row(report, "%s", name);

    for (size_t column = 0; column < ARRAY_LEN(values); column++)
        row->values[column] = values[column];
}

static void process_print(const struct process *process, uint64_t address)
{
    printf("Address 0x%" PRIx64 " of process %u, which has %s\n", address, process->id,
           counted(process->segment_count, "segment").text);
    for (size_t i = 0; i < MIN(process->segment_count, SEGMENTS_LISTED_MOST); i++) {
        const struct segment *segment = &process->segments[i];

        printf("  0x%" PRIx64 " to 0x%" PRIx64 "\n", segment->start,
               segment->start + (segment->size - 1));
    }
    if (process->segment_count > SEGMENTS_LISTED_MOST)
        printf("  ...\n");
}

void command_translate(const struct options *options)
{
    const char *names[SCHEME_COUNT];
    size_t chosen[SCHEME_COUNT];

    for (size_t i = 0; i < SCHEME_COUNT; i++)
        names[i] = schemes[i]->name;

    size_t count = options_choose(options, "scheme", names, SCHEME_COUNT, chosen);
    struct hardware hardware = hardware_choose(options);
    struct workload workload = workload_obtain(options, &hardware);

    if (options->show == SHOW_STEPS) {
        process_print(&workload.processes[workload.process_count - 1], options->address);
        for (size_t i = 0; i < count; i++) {
            printf("\n%s\n", names[chosen[i]]);
            workload_explain(schemes[chosen[i]], &hardware, &workload, options->address);
        }
    } else {
        struct report report;

        report_begin(&report, &hardware, &workload);
        for (size_t i = 0; i < count; i++)
            report_add(&report, names[chosen[i]],
                       measure(schemes[chosen[i]], &hardware, &workload));
        options->render(&report);
        free(report.rows);
    }
    workload_release(&workload);
}
