/* Building a workload, and finding one in a list of addresses. */
#include "workload.h"

#include <stdlib.h>

#include "../../common/tool.h"
#include "../map.h"

/* Addresses that are no more than this many pages apart are taken to lie in one segment. */
#define GAP_MOST 16

struct process *workload_add_process(struct workload *workload)
{
    size_t id = workload->process_count++;

    workload->processes = array_make_room(workload->processes, id, sizeof(struct process));
    workload->processes[id] = (struct process){.id = id};
    return &workload->processes[id];
}

void workload_add_event(struct workload *workload, struct event event)
{
    workload->events = array_make_room(workload->events, workload->event_count, sizeof(event));
    workload->events[workload->event_count++] = event;
}

void process_add_segment(struct process *process, uint64_t start, size_t size)
{
    process->segments =
        array_make_room(process->segments, process->segment_count, sizeof(struct segment));
    process->segments[process->segment_count++] = (struct segment){start, size};
}

size_t process_size(const struct process *process)
{
    size_t size = 0;

    for (size_t i = 0; i < process->segment_count; i++)
        size += process->segments[i].size;
    return size;
}

static int segment_compare(const void *key, const void *element)
{
    uint64_t address = *(const uint64_t *)key;
    const struct segment *segment = element;

    if (address < segment->start)
        return -1;
    return address - segment->start >= segment->size;
}

const struct segment *process_find_segment(const struct process *process, uint64_t address)
{
    return bsearch(&address, process->segments, process->segment_count, sizeof(struct segment),
                   segment_compare);
}

static int address_compare(const void *left, const void *right)
{
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;

    return (a > b) - (a < b);
}

/* The highest address that is used in each page, in rising order. */
static struct references page_tops(const struct references *addresses, size_t page_size)
{
    struct references tops = {0};
    struct map places = {0};

    for (size_t i = 0; i < addresses->count; i++) {
        uint64_t address = addresses->values[i];
        uint32_t place = map_get(&places, address / page_size);

        if (place == ABSENT) {
            map_put(&places, address / page_size, tops.count);
            references_add(&tops, address);
        } else {
            tops.values[place] = MAX(tops.values[place], address);
        }
    }
    map_release(&places);
    qsort(tops.values, tops.count, sizeof(*tops.values), address_compare);
    return tops;
}

struct workload workload_infer(struct references addresses, size_t page_size)
{
    struct workload workload = {.addresses = addresses};
    struct process *process = workload_add_process(&workload);
    struct references tops = page_tops(&addresses, page_size);

    for (size_t i = 0; i < tops.count; i++) {
        uint64_t top = tops.values[i];

        if (i == 0 || top / page_size - tops.values[i - 1] / page_size > GAP_MOST)
            process_add_segment(process, ALIGN_DOWN(top, page_size), 0);

        struct segment *last = &process->segments[process->segment_count - 1];

        last->size = top - last->start + 1;
    }
    references_release(&tops);
    workload_add_event(&workload, (struct event){EVENT_START, 0, 0});
    workload_add_event(&workload, (struct event){EVENT_RUN, 0, addresses.count});
    return workload;
}

void workload_release(struct workload *workload)
{
    for (size_t i = 0; i < workload->process_count; i++)
        free(workload->processes[i].segments);
    free(workload->processes);
    free(workload->events);
    references_release(&workload->addresses);
}
