/*
 * The event trace. While it is on, the allocators and the fault handler append to a ring; when
 * the ring is full the oldest events are lost, and counted. Printing it empties it. The ring takes
 * memory only from the start of a trace until all of it has been printed.
 */
#include "inspect/trace.h"

#include "lib/errno.h"
#include "mm/frames/zone.h"
#include "mm/mmu/extra/vmalloc.h"
#include "proc/process.h"

#define PRINT_BATCH 32

struct trace_event {
    const char *name;
    uint64_t where;
    uint32_t amount;
    uint32_t hart : 8, pid : 24;
};

bool trace_enabled;

static struct spinlock trace_lock = SPINLOCK_INIT(RANK_LEAF); /* guards the rest */
static struct trace_event *ring;
static size_t ring_size;
static uint64_t recorded, printed;

void trace_record(const char *event, uint64_t where, uint64_t amount)
{
    const struct process *process = current_process();

    spin_lock(&trace_lock);
    if (trace_enabled)
        ring[recorded++ % ring_size] = (struct trace_event){event, where, amount, this_cpu()->hart,
                                                            process ? process->pid : 0};
    spin_unlock(&trace_lock);
}

/* Begins again with an empty ring, of about a hundredth of RAM. */
int trace_start(void)
{
    size_t size = MIN(2 * zones_managed_pages(), 128 * KiB);
    struct trace_event *fresh = vmalloc(size * sizeof(*fresh));

    if (!fresh)
        return -ENOMEM;
    spin_lock(&trace_lock);

    struct trace_event *old = ring;

    ring = fresh;
    ring_size = size;
    recorded = printed = 0;
    store_once(&trace_enabled, true);
    spin_unlock(&trace_lock);
    vfree(old);
    return 0;
}

void trace_stop(void)
{
    spin_lock(&trace_lock);
    store_once(&trace_enabled, false);
    spin_unlock(&trace_lock);
}

/* Takes the oldest event before number `end`, and says how many were lost before it. */
static bool event_take(struct trace_event *event, uint64_t *number, uint64_t *lost, uint64_t end)
{
    struct trace_event *finished = NULL;

    spin_lock(&trace_lock);
    *lost = recorded - printed > ring_size ? recorded - printed - ring_size : 0;
    *number = printed += *lost;

    bool found = printed < MIN(end, recorded);

    if (found) {
        *event = ring[printed++ % ring_size];
    } else if (!trace_enabled && printed == recorded) {
        finished = ring;
        ring = NULL;
    }
    spin_unlock(&trace_lock);
    vfree(finished);
    return found;
}

/*
 * Prints the next few events, in less than a page, and says whether there may be more. *end starts
 * as 0 and keeps where to stop; otherwise the events that a reader causes would keep it going.
 */
bool trace_print(struct sink *sink, uint64_t *end)
{
    struct trace_event event;
    uint64_t number, lost;
    bool found = true;

    if (*end == 0)
        *end = load_once(&recorded);
    for (int i = 0; found && i < PRINT_BATCH; i++) {
        found = event_take(&event, &number, &lost, *end);
        if (lost > 0)
            sink_printf(sink, "# lost %lu\n", lost);
        if (found)
            sink_printf(sink, "%lu %u %u %s 0x%lx %u\n", number, event.hart, event.pid, event.name,
                        event.where, event.amount);
    }
    return found;
}
