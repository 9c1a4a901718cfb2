/*
 * A made-up workload. Processes of many sizes start one after the other, and others exit at random
 * to keep the load down. After each start, the new process runs and then an older one.
 *
 *     compact:  | code | data | room to grow | stack |
 *     sparse:   | code | data |            ...                  | stack |   as on a modern system
 */
#include "workload.h"

#include <stdlib.h>
#include <string.h>

#include "../../common/tool.h"
#include "dice.h"

#define SCALE_LEAST (32 * KiB)
#define JUMP_EVERY  50 /* references, on average; in between, each segment is used word by word */

enum {
    CODE,
    DATA,
    STACK,
    SEGMENTS
};

struct generator {
    struct workload workload;
    const struct hardware *hardware;
    struct dice dice;
    bool sparse;
    uint64_t user_end; /* the upper half of the address space is left to a kernel */
    size_t scale;      /* processes are sized by this */

    size_t *live;
    size_t live_count, live_bytes;
};

static const struct process *process_make(struct generator *generator)
{
    struct process *process = workload_add_process(&generator->workload);
    struct dice *dice = &generator->dice;
    size_t scale = generator->scale, page_size = generator->hardware->page_size;
    size_t code = dice_between(dice, scale / 1024, scale / 128);
    size_t data = dice_between(dice, scale / 256, scale / 16);
    size_t room = dice_below(dice, data / 2);
    size_t stack = dice_between(dice, scale / 2048, scale / 512);
    uint64_t data_start = ALIGN_UP(code, page_size);
    uint64_t stack_start = ALIGN_UP(data_start + data + room, page_size);

    if (generator->sparse)
        stack_start = generator->user_end - ALIGN_UP(stack, page_size);
    process_add_segment(process, 0, code);
    process_add_segment(process, data_start, data);
    process_add_segment(process, stack_start, stack);
    return process;
}

static void exit_one(struct generator *generator)
{
    size_t *victim = &generator->live[dice_below(&generator->dice, generator->live_count)];

    workload_add_event(&generator->workload, (struct event){EVENT_EXIT, *victim, 0});
    generator->live_bytes -= process_size(&generator->workload.processes[*victim]);
    generator->live_count--;
    *victim = generator->live[generator->live_count];
}

static void start_one(struct generator *generator, size_t bytes_most)
{
    const struct process *process = process_make(generator);

    while (generator->live_count > 0 && generator->live_bytes + process_size(process) > bytes_most)
        exit_one(generator);
    workload_add_event(&generator->workload, (struct event){EVENT_START, process->id, 0});
    generator->live[generator->live_count++] = process->id;
    generator->live_bytes += process_size(process);
}

/* Lets a process run until the workload has `total` references. */
static void run_until(struct generator *generator, size_t id, size_t total)
{
    struct workload *workload = &generator->workload;
    const struct segment *segments = workload->processes[id].segments;
    size_t offsets[SEGMENTS] = {0};

    workload_add_event(workload, (struct event){EVENT_RUN, id, total - workload->addresses.count});
    while (workload->addresses.count < total) {
        size_t i = dice_below(&generator->dice, SEGMENTS);

        if (dice_one_in(&generator->dice, JUMP_EVERY))
            offsets[i] = dice_below(&generator->dice, segments[i].size);
        references_add(&workload->addresses, segments[i].start + offsets[i]);
        offsets[i] = (offsets[i] + sizeof(uint64_t)) % segments[i].size;
    }
}

struct workload workload_generate(const struct options *options, const struct hardware *hardware)
{
    struct generator generator = {
        .hardware = hardware,
        .dice = {options->seed},
        .sparse = strcmp(options->generate, "sparse") == 0,
        .user_end = BIT(hardware->address_bits - 1),
        .scale = MIN(hardware->memory, BIT(hardware->address_bits - 1)),
    };
    size_t turns = 2 * options->processes;

    if (!generator.sparse && strcmp(options->generate, "compact") != 0)
        fail("--generate takes compact or sparse, not '%s'", options->generate);
    if (generator.scale < SCALE_LEAST)
        fail("a generated workload needs 32K of memory, and addresses of 16 bits");
    generator.live = array_new(options->processes, sizeof(*generator.live));
    for (size_t id = 0; id < options->processes; id++) {
        start_one(&generator, generator.scale * options->load / 100);
        run_until(&generator, id, options->references * (2 * id + 1) / turns);

        size_t older = generator.live[dice_below(&generator.dice, generator.live_count)];

        run_until(&generator, older, options->references * (2 * id + 2) / turns);
    }
    free(generator.live);
    return generator.workload;
}
