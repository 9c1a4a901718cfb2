/*
 * A step is one basic block of the allocator's compiled code. The compiler counts them, by
 * -fsanitize-coverage=trace-pc, so the kernel's sources need no change, and no allocator gets to
 * decide what its own work costs.
 */
#include "replay.h"

#include "../common/report.h"
#include "../common/tool.h"
#include "standin.h"

#define SURVEYS_MOST 1000 /* a survey may have to visit every free piece */

const struct allocator *const allocators[ALLOCATOR_COUNT] = {
    &kernel_buddy,    &kernel_buddy_pcp, &kernel_buddy_slab, &lazy_buddy,
    &fibonacci_buddy, &fixed_partitions, &first_fit,         &next_fit,
    &best_fit,        &worst_fit,        &quick_fit,
};

static size_t steps;

void __sanitizer_cov_trace_pc(void);

void __sanitizer_cov_trace_pc(void)
{
    steps++;
}

struct run {
    const struct allocator *allocator;
    size_t memory, probe;
    size_t asked, given; /* by the blocks that are live now */

    /* Sums over time. */
    double asked_sum, given_sum, free_sum, fragment_sum, overhead_sum, memory_sum;
    struct result result;
};

static void cost_add(struct cost *cost)
{
    cost->operations++;
    cost->steps += steps;
    cost->worst = MAX(cost->worst, steps);
}

static void run_alloc(struct run *run, size_t size, struct block *block)
{
    steps = 0;
    if (run->allocator->alloc(size, block)) {
        run->asked += size;
        run->given += block->size;
    } else {
        *block = (struct block){0};
        run->result.refused++;
    }
    cost_add(&run->result.alloc);
}

static void run_free(struct run *run, size_t size, struct block block)
{
    steps = 0;
    run->allocator->free(block);
    cost_add(&run->result.free);
    run->asked -= size;
    run->given -= block.size;
}

static void run_survey(struct run *run)
{
    struct survey survey = {.probe = run->probe,
                            .locks = run->result.alloc.operations + run->result.free.operations};

    run->allocator->survey(&survey);
    if (run->given + survey.free + survey.overhead_inside != run->memory)
        fail("%s has a bug: %zu bytes in use, %zu free and %zu of overhead do not make %zu",
             run->allocator->name, run->given, survey.free, survey.overhead_inside, run->memory);
    run->free_sum += survey.free;
    run->fragment_sum += survey.fragments;
    run->overhead_sum += survey.overhead_inside + survey.overhead_outside;
    run->memory_sum += run->memory;
    run->result.splits = survey.splits;
    run->result.merges = survey.merges;
    run->result.locks = survey.locks;
}

struct result replay(const struct allocator *allocator, const struct setup *setup,
                     const struct trace *trace, size_t probe, struct block blocks[])
{
    struct run run = {.allocator = allocator, .memory = setup->memory, .probe = probe};
    size_t interval = DIV_UP(trace->operation_count, SURVEYS_MOST);

    allocator->start(setup);
    for (size_t i = 0; i < trace->operation_count; i++) {
        struct operation operation = trace->operations[i];
        struct block *block = &blocks[operation.request];
        size_t size = trace->requests[operation.request].size;

        standin_become(operation.cpu);
        if (!operation.is_free)
            run_alloc(&run, size, block);
        else if (block->size > 0)
            run_free(&run, size, *block);
        run.asked_sum += run.asked;
        run.given_sum += run.given;
        if ((trace->operation_count - 1 - i) % interval == 0)
            run_survey(&run);
    }
    run.result.internal = percent(run.given_sum - run.asked_sum, run.given_sum);
    run.result.external = percent(run.fragment_sum, run.free_sum);
    run.result.overhead = percent(run.overhead_sum, run.memory_sum);
    return run.result;
}
