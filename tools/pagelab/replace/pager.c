/* Serving references: a hit, a fault into an empty frame, or a fault that evicts. */
#include "pager.h"

#include <stdlib.h>

#include "../../common/tool.h"

static uint32_t *array_of_nothing(size_t count)
{
    uint32_t *array = array_new(count, sizeof(*array));

    for (size_t i = 0; i < count; i++)
        array[i] = NOTHING;
    return array;
}

struct pager pager_start(const struct refstring *string, const struct replacer *replacer,
                         size_t frames, uint64_t seed)
{
    struct pager pager = {
        .string = string,
        .replacer = replacer,
        .frames = MIN(frames, string->page_count),
        .dice = {~seed}, /* not the rolls that made up the string */
    };

    pager.page_in = array_of_nothing(pager.frames);
    pager.frame_of = array_of_nothing(string->page_count);
    if (replacer->start)
        replacer->start(&pager);
    return pager;
}

/* Empty frames are used in order, one for each of the first faults. */
static uint32_t frame_obtain(struct pager *pager)
{
    if (pager->faults < pager->frames)
        return pager->faults;

    uint32_t frame = pager->replacer->evict(pager);

    pager->frame_of[pager->page_in[frame]] = NOTHING;
    return frame;
}

bool pager_step(struct pager *pager)
{
    uint32_t page = pager->string->pages[pager->time];
    uint32_t frame = pager->frame_of[page];
    bool faulted = frame == NOTHING;

    if (faulted) {
        frame = frame_obtain(pager);
        pager->page_in[frame] = page;
        pager->frame_of[page] = frame;
        pager->faults++;
    }
    if (pager->replacer->use)
        pager->replacer->use(pager, frame, faulted);
    pager->time++;
    return faulted;
}

void pager_stop(struct pager *pager)
{
    free(pager->page_in);
    free(pager->frame_of);
    free(pager->state);
}

struct pager pager_run(const struct refstring *string, const struct replacer *replacer,
                       size_t frames, uint64_t seed)
{
    struct pager pager = pager_start(string, replacer, frames, seed);

    while (pager.time < string->length)
        pager_step(&pager);
    pager_stop(&pager);
    return pager;
}
