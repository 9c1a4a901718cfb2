/*
 * A hashed inverted page table. The whole machine has one, with an entry for each frame that says
 * whose page is there, so its size follows the memory and not the address spaces. A hash of process
 * and page picks an anchor, which leads to a chain of the frames with that hash.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "../../common/tool.h"
#include "../map.h"
#include "paging.h"

struct entry {
    uint64_t page;
    uint32_t process;
    uint32_t next; /* frame of the chain */
};

static struct entry *entries;
static uint32_t *anchors;
static size_t frames; /* there are as many anchors as frames */

static void inverted_start(const struct scheme *scheme, struct account *account)
{
    frames = account->hardware->memory / account->hardware->page_size;
    entries = array_new(frames, sizeof(*entries));
    anchors = array_new(frames, sizeof(*anchors));
    for (size_t i = 0; i < frames; i++)
        anchors[i] = NO_FRAME;
    account->table_bytes = frames * (sizeof(*entries) + sizeof(*anchors));
}

static void inverted_stop(void)
{
    free(entries);
    free(anchors);
}

static size_t anchor_index(const struct process *process, uint64_t page)
{
    return hash_of(page ^ ((uint64_t)process->id << 40)) % frames;
}

static bool entry_matches(uint32_t frame, const struct process *process, uint64_t page)
{
    return entries[frame].process == process->id && entries[frame].page == page;
}

static bool inverted_create(struct process *process)
{
    return true;
}

static void inverted_map(struct process *process, uint64_t page, uint32_t frame)
{
    uint32_t *anchor = &anchors[anchor_index(process, page)];

    entries[frame] = (struct entry){page, process->id, *anchor};
    *anchor = frame;
}

static void inverted_unmap(struct process *process, uint64_t page)
{
    uint32_t *link = &anchors[anchor_index(process, page)];

    while (!entry_matches(*link, process, page))
        link = &entries[*link].next;
    *link = entries[*link].next;
}

static void inverted_destroy(struct process *process)
{
    for_each_page(process, inverted_unmap);
}

static uint32_t inverted_look_up(const struct process *process, uint64_t page, struct walk *walk)
{
    size_t index = anchor_index(process, page);

    narrate(walk, "process %u and the page hash to 0x%zx: read that anchor", process->id, index);
    walk->references++;
    for (uint32_t frame = anchors[index]; frame != NO_FRAME; frame = entries[frame].next) {
        narrate(walk, "it leads to entry 0x%x: read that: process %u, page 0x%" PRIx64, frame,
                entries[frame].process, entries[frame].page);
        walk->references++;
        if (entry_matches(frame, process, page))
            return frame;
    }
    narrate(walk, "the chain ends there");
    return NO_FRAME;
}

static const struct table_format inverted_format = {
    .start = inverted_start,
    .stop = inverted_stop,
    .create = inverted_create,
    .map = inverted_map,
    .destroy = inverted_destroy,
    .look_up = inverted_look_up,
};

const struct scheme inverted_scheme = PAGING_SCHEME("inverted", &inverted_format, 0);
