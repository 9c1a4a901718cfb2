/*
 * Processes take turns on one hart, and each touches its own few pages at random. The kernel's
 * own asid.c and tlb.c make the switches and decide on the fences; the model of a tagged TLB
 * counts the hits. QEMU cannot show this, since it empties its TLB at every switch.
 */
#include "hits.h"

#include <stdlib.h>

#include "../common/tool.h"
#include "dice.h"
#include "mm/frames/alloc.h"
#include "mm/mmu/pagetable.h"
#include "standin.h"
#include "tlbmodel.h"

#define ACCESSES 200000
#define FRAMES   16384 /* for the tables of the most processes with the most pages */

static const size_t turn_lengths[] = {10, 30, 100, 300, 1000, 10000};
static const struct {
    unsigned bits;
    const char *heading;
} widths[] = {{0, "no ASIDs"}, {2, "2-bit ASIDs"}, {3, "3-bit ASIDs"}, {16, "16-bit ASIDs"}};

static vaddr_t page_place(size_t page)
{
    return USER_START + page * PAGE_SIZE;
}

/* The contents do not matter, so every page is the same frame. */
static void process_create(struct pagetable *table, size_t pages)
{
    if (pagetable_init(table) < 0)
        fail("too many processes");
    for (size_t page = 0; page < pages; page++) {
        enum table_level level = LEVEL_LEAF;
        pte_t *place = pagetable_prepare(table, page_place(page), &level, ALLOC_SLEEP);

        if (!place)
            fail("too many pages");
        pte_fill(place, pte_make(first_pfn, PTE_V | PTE_R | PTE_U | PTE_A));
    }
}

static double hit_ratio(const struct options *options, unsigned bits, size_t turn_length)
{
    struct pagetable *tables = array_new(options->processes, sizeof(*tables));
    struct dice dice = {options->recipe.seed};
    size_t hits = 0;

    standin_boot_frames(FRAMES, 1);
    standin_start_objects();
    tlb_model_start();
    standin_start_translation(bits);
    for (size_t i = 0; i < options->processes; i++)
        process_create(&tables[i], options->pages);
    for (size_t access = 0; access < ACCESSES; access++) {
        tlb_switch(&tables[access / turn_length % options->processes].tlb);
        hits += tlb_model_touch(page_place(dice_below(&dice, options->pages)), options->entries);
    }
    tlb_switch(NULL);
    free(tables);
    return 100.0 * hits / ACCESSES;
}

void report_hit_ratios(struct report *report, const struct options *options)
{
    *report = (struct report){.label_heading = "accesses per turn",
                              .column_count = ARRAY_LEN(widths),
                              .row_count = ARRAY_LEN(turn_lengths)};
    snprintf(report->title, sizeof(report->title),
             "Hit ratio of a TLB of %zu entries, for %zu processes that use %zu pages each",
             options->entries, options->processes, options->pages);
    report->rows = array_new(report->row_count, sizeof(struct row));
    for (size_t column = 0; column < report->column_count; column++)
        report->columns[column] = (struct column){widths[column].heading, AS_PERCENT};
    for (size_t i = 0; i < report->row_count; i++) {
        struct row *row = &report->rows[i];

        snprintf(row->label, sizeof(row->label), "%zu", turn_lengths[i]);
        for (size_t column = 0; column < report->column_count; column++)
            row->values[column] = hit_ratio(options, widths[column].bits, turn_lengths[i]);
    }
}
