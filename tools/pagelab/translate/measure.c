/* Every address is translated in full. The TLB then says whether that walk would have been made. */
#include "measure.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../../common/tool.h"

/* Fully associative, and tagged with the process, so that a switch flushes nothing. */
struct tlb {
    struct tlb_entry {
        uint64_t tag;
        uint32_t process;
    } * entries; /* the most recently used first */
    size_t count, room;
};

struct run {
    const struct scheme *scheme;
    struct account account;
    struct tlb tlb;
    size_t asked; /* by the processes that are loaded now */
    size_t refused, translations, references, references_with_tlb;
    double table_peak;

    /* Sums over the moments just after each start and exit. */
    double asked_sum, given_sum, free_sum, usable_sum;
};

/* Says whether the entry was there. It is afterwards, in place of the least recently used. */
static bool tlb_touch(struct tlb *tlb, uint32_t process, uint64_t tag)
{
    size_t i = 0;

    while (i < tlb->count && (tlb->entries[i].tag != tag || tlb->entries[i].process != process))
        i++;

    bool hit = i < tlb->count;

    if (!hit && tlb->count < tlb->room)
        tlb->count++;
    memmove(tlb->entries + 1, tlb->entries, MIN(i, tlb->count - 1) * sizeof(*tlb->entries));
    tlb->entries[0] = (struct tlb_entry){tag, process};
    return hit;
}

static void run_survey(struct run *run)
{
    const struct account *account = &run->account;

    run->table_peak = MAX(run->table_peak, account->table_bytes);
    run->asked_sum += run->asked;
    run->given_sum += account->given;
    run->free_sum += account->hardware->memory - account->given;
    run->usable_sum += account->largest_request;
}

static void run_load(struct run *run, struct process *process)
{
    process->loaded = run->scheme->load(process);
    if (process->loaded)
        run->asked += process_size(process);
    else
        run->refused++;
}

static void run_unload(struct run *run, struct process *process)
{
    if (process->loaded) {
        run->scheme->unload(process);
        run->asked -= process_size(process);
        process->loaded = false;
    }
}

static void run_translate(struct run *run, const struct process *process, uint64_t address)
{
    struct walk walk = {0};

    if (!run->scheme->translate(process, address, &walk) ||
        walk.physical >= run->account.hardware->memory)
        fail("%s has a bug: it loses address 0x%" PRIx64 " of process %u", run->scheme->name,
             address, process->id);
    run->translations++;
    run->references += walk.references;
    if (!tlb_touch(&run->tlb, process->id, walk.tlb_tag))
        run->references_with_tlb += walk.references;
}

/* Plays all events. A process that is refused never runs. */
static void run_play(struct run *run, const struct scheme *scheme, const struct hardware *hardware,
                     struct workload *workload)
{
    const uint64_t *addresses = workload->addresses.values;

    *run = (struct run){.scheme = scheme, .account.hardware = hardware};
    run->tlb.room = hardware->tlb_entries;
    run->tlb.entries = array_new(run->tlb.room, sizeof(*run->tlb.entries));
    scheme->start(scheme, &run->account);
    for (size_t i = 0; i < workload->event_count; i++) {
        const struct event *event = &workload->events[i];
        struct process *process = &workload->processes[event->process];

        if (event->kind == EVENT_RUN) {
            for (size_t k = 0; process->loaded && k < event->references; k++)
                run_translate(run, process, addresses[k]);
            addresses += event->references;
            continue;
        }
        if (event->kind == EVENT_START)
            run_load(run, process);
        else
            run_unload(run, process);
        run_survey(run);
    }
}

static void run_finish(struct run *run, struct workload *workload)
{
    for (size_t i = 0; i < workload->process_count; i++)
        run_unload(run, &workload->processes[i]);
    run->scheme->stop();
    free(run->tlb.entries);
}

struct result measure(const struct scheme *scheme, const struct hardware *hardware,
                      struct workload *workload)
{
    struct run run;

    run_play(&run, scheme, hardware, workload);
    run_finish(&run, workload);
    if (run.refused == workload->process_count)
        return (struct result){run.refused, NAN, NAN, NAN, NAN, NAN, 0, 0};
    return (struct result){
        .refused = run.refused,
        .table_bytes = run.table_peak,
        .references = (double)run.references / run.translations,
        .references_with_tlb = (double)run.references_with_tlb / run.translations,
        .internal = percent(run.given_sum - run.asked_sum, run.given_sum),
        .external = percent(run.free_sum - run.usable_sum, run.free_sum),
        .compactions = run.account.compactions,
        .bytes_moved = run.account.bytes_moved,
    };
}

void workload_explain(const struct scheme *scheme, const struct hardware *hardware,
                      struct workload *workload, uint64_t address)
{
    const struct process *last = &workload->processes[workload->process_count - 1];
    struct run run;

    run_play(&run, scheme, hardware, workload);
    if (last->loaded)
        translation_explain(scheme, last, address);
    else
        printf("  the process was refused: it does not fit this scheme, or the memory\n");
    run_finish(&run, workload);
}

void translation_explain(const struct scheme *scheme, const struct process *process,
                         uint64_t address)
{
    struct walk walk = {.narrated = true};

    if (scheme->translate(process, address, &walk))
        printf("  physical address 0x%" PRIx64, walk.physical);
    else
        printf("  fault");
    printf(", after %s to tables\n", counted(walk.references, "reference").text);
}
