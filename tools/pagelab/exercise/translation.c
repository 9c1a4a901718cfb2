/* An exercise: walk a small two-level page table by hand. */
#include "exercise.h"

#include <inttypes.h>
#include <stdio.h>

#include "../translate/measure.h"
#include "../translate/paging.h"

#define SEGMENTS 3
#define FRAMES   64

/* The segments lie under different entries of the root, so each has a table of its own. */
static void segments_draw(struct dice *dice, struct process *process, size_t page_size,
                          size_t entries)
{
    size_t root_index = 0;

    for (size_t i = 0; i < SEGMENTS; i++) {
        size_t pages = dice_between(dice, 2, 4);

        root_index = dice_between(dice, root_index, entries - SEGMENTS + i);

        size_t first = root_index * entries + dice_below(dice, entries - pages);

        process_add_segment(process, first * page_size, pages * page_size);
        root_index++;
    }
}

/* One address in each segment, and in among them one in the page after a segment, which faults. */
static void addresses_draw(struct dice *dice, const struct process *process, size_t page_size,
                           uint64_t addresses[SEGMENTS + 1])
{
    const struct segment *overrun = &process->segments[dice_below(dice, SEGMENTS)];
    size_t place = dice_below(dice, SEGMENTS + 1);

    for (size_t i = 0; i < SEGMENTS; i++)
        addresses[i] = process->segments[i].start + dice_below(dice, process->segments[i].size);
    if (place < SEGMENTS)
        addresses[SEGMENTS] = addresses[place];
    addresses[place] = overrun->start + overrun->size + dice_below(dice, page_size);
}

static void question_print(const struct hardware *hardware, const struct process *process,
                           size_t entries, const uint64_t addresses[SEGMENTS + 1])
{
    printf(
        "A machine has virtual addresses of %u bits, pages of %zu bytes, and page tables of two\n"
        "levels with %zu entries in each table. Table 0 is the root. The valid entries are:\n\n",
        hardware->address_bits, hardware->page_size, entries);
    tree_print(process);
    printf("\nGive the physical address for each of these, or say that it faults:\n\n");
    for (size_t i = 0; i <= SEGMENTS; i++)
        printf("  0x%" PRIx64, addresses[i]);
    putchar('\n');
}

void exercise_translation(struct dice *dice, bool solve)
{
    const struct scheme *scheme = &two_level_scheme;
    unsigned offset_bits = dice_between(dice, 6, 10), index_bits = dice_between(dice, 3, 4);
    size_t page_size = BIT(offset_bits), entries = BIT(index_bits);
    size_t frames = dice_between(dice, FRAMES / 2, FRAMES); /* so that they are shuffled anew */
    struct hardware hardware = {frames * page_size, page_size, offset_bits + 2 * index_bits, 1};
    struct account account = {.hardware = &hardware};
    struct workload workload = {0};
    struct process *process = workload_add_process(&workload);
    uint64_t addresses[SEGMENTS + 1];

    segments_draw(dice, process, page_size, entries);
    addresses_draw(dice, process, page_size, addresses);
    scheme->start(scheme, &account);
    scheme->load(process);
    question_print(&hardware, process, entries, addresses);
    if (solve) {
        printf(SOLUTION_HEADING);
        for (size_t i = 0; i <= SEGMENTS; i++) {
            printf("\n0x%" PRIx64 "\n", addresses[i]);
            translation_explain(scheme, process, addresses[i]);
        }
    }
    scheme->unload(process);
    scheme->stop();
    workload_release(&workload);
}
