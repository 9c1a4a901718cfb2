/*
 * The event trace. While it is on, the allocators and the fault handler append to a ring; when
 * the ring is full the oldest events are lost, and counted. Printing it empties it. The ring takes
 * memory only from the start of a trace until all of it has been printed.
 *
 * The ring keeps only a few kinds of event. kernel/record listens here for all of them.
 */
#include "inspect/trace.h"

#include "lib/errno.h"
#include "mm/fault/fault.h"
#include "mm/frames/zone.h"
#include "mm/mmu/extra/vmalloc.h"
#include "sched/task.h"

#define PRINT_BATCH 32

struct record {
    const char *name;
    uint64_t where, time;
    uint32_t amount;
    uint32_t hart : 8, pid : 24;
};

static struct spinlock trace_lock = SPINLOCK_INIT(RANK_LEAF); /* guards the rest */
static struct record *ring;
static size_t ring_size;
static uint64_t recorded, printed;
static bool ring_is_on, ring_is_timed;
static trace_listener *listener;

static void record(const char *name, uint64_t where, uint64_t amount)
{
    int pid = task_describe().pid;

    spin_lock(&trace_lock);
    if (ring_is_on) {
        uint64_t time = ring_is_timed ? clock_now() : 0;

        ring[recorded++ % ring_size] =
            (struct record){name, where, time, amount, this_cpu()->hart, pid};
    }
    spin_unlock(&trace_lock);
}

const char *const trace_fault_names[] = {
    [CASE_ZERO] = "fault_zero",   [CASE_ANON] = "fault_anon",
    [CASE_FILE] = "fault_file",   [CASE_FILE_COPY] = "fault_file_copy",
    [CASE_DIRTY] = "fault_dirty", [CASE_REUSE] = "fault_reuse",
    [CASE_COPY] = "fault_copy",   [CASE_SWAP] = "fault_swap",
    [CASE_HUGE] = "fault_huge",   [CASE_SPURIOUS] = "fault_spurious",
};

/* The events whose subject is a struct page, and whose amount is printed as it is. */
static const char *const frame_event_names[] = {
    [PROBE_SPLIT] = "split", [PROBE_MERGE] = "merge",     [PROBE_REFILL] = "refill",
    [PROBE_DRAIN] = "drain", [PROBE_SWAP_IN] = "swap_in", [PROBE_SWAP_OUT] = "swap_out",
};

void trace_event(int event, const void *subject, uint64_t amount)
{
    const struct fault *fault = subject;
    const struct page *page = subject;
    trace_listener *listen = load_once(&listener);

    if (listen)
        listen(event, subject, amount);
    if (event == PROBE_PAGES_ALLOC)
        record("alloc_pages", page_to_pfn(page), log2_up(amount));
    else if (event == PROBE_PAGES_FREE)
        record("free_pages", page_to_pfn(page), log2_up(amount));
    else if (event == PROBE_OBJECT_ALLOC)
        record("slab_alloc", (vaddr_t)subject, amount);
    else if (event == PROBE_OBJECT_FREE)
        record("slab_free", (vaddr_t)subject, amount);
    else if (event == PROBE_FAULT && fault->kind == CASE_FILE_COPY)
        record("fault_copy", fault->address, 1 + amount);
    else if (event == PROBE_FAULT)
        record(trace_fault_names[fault->kind], fault->address, 1 + amount);
    else if (event < (int)ARRAY_LEN(frame_event_names) && frame_event_names[event])
        record(frame_event_names[event], page_to_pfn(page), amount);
}

/* Has every event passed to a function, under whatever locks its probe holds. NULL ends that. */
void trace_listen(trace_listener *function)
{
    spin_lock(&trace_lock);
    store_once(&listener, function);
    store_once(&trace_enabled, ring_is_on || listener);
    spin_unlock(&trace_lock);
}

/* Begins again with an empty ring, of about a sixty-fourth of RAM. */
int trace_start(bool with_times)
{
    size_t size = MIN(2 * zones_managed_pages(), 128 * KiB);
    struct record *fresh = vmalloc(size * sizeof(*fresh));

    if (!fresh)
        return -ENOMEM;
    spin_lock(&trace_lock);

    struct record *old = ring;

    ring = fresh;
    ring_size = size;
    recorded = printed = 0;
    ring_is_on = true;
    ring_is_timed = with_times;
    store_once(&trace_enabled, true);
    spin_unlock(&trace_lock);
    vfree(old);
    return 0;
}

void trace_stop(void)
{
    spin_lock(&trace_lock);
    ring_is_on = false;
    store_once(&trace_enabled, listener != NULL);
    spin_unlock(&trace_lock);
}

/* Takes the oldest event before number `end`, and says how many were lost before it. */
static bool event_take(struct record *event, uint64_t *number, uint64_t *lost, uint64_t end)
{
    struct record *finished = NULL;

    spin_lock(&trace_lock);
    *lost = recorded - printed > ring_size ? recorded - printed - ring_size : 0;
    *number = printed += *lost;

    bool found = printed < MIN(end, recorded);

    if (found) {
        *event = ring[printed++ % ring_size];
    } else if (!ring_is_on && printed == recorded) {
        finished = ring;
        ring = NULL;
    }
    spin_unlock(&trace_lock);
    vfree(finished);
    return found;
}

static void event_print(struct sink *sink, uint64_t number, const struct record *event)
{
    sink_printf(sink, "%lu %u %u %s 0x%lx %u", number, event->hart, event->pid, event->name,
                event->where, event->amount);
    if (event->time != 0)
        sink_printf(sink, " %lu", event->time);
    sink_printf(sink, "\n");
}

/*
 * Prints the next few events, in less than a page, and says whether there may be more. *end starts
 * as 0 and keeps where to stop; otherwise the events that a reader causes would keep it going.
 */
bool trace_print(struct sink *sink, uint64_t *end)
{
    struct record event = {0};
    uint64_t number, lost;
    bool found = true;

    if (*end == 0)
        *end = load_once(&recorded);
    for (int i = 0; found && i < PRINT_BATCH; i++) {
        found = event_take(&event, &number, &lost, *end);
        if (lost > 0)
            sink_printf(sink, "# lost %lu\n", lost);
        if (found)
            event_print(sink, number, &event);
    }
    return found;
}
