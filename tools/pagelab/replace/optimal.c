/*
 * OPT, or Belady's MIN: evict the page whose next use is farthest away. Of pages that are never
 * used again, the one that arrived first goes.
 *
 * The frames play a knockout tournament. Node 1 is the final, node n is fed by nodes 2n and 2n + 1,
 * and the last `frames` nodes are the frames themselves. A use changes one frame's distance, so
 * only the matches above it are played again: the cost is the logarithm of the number of frames.
 */
#include "pager.h"

#include "../../common/tool.h"

struct node {
    uint64_t distance; /* the greatest of the frames below */
    uint32_t frame;    /* which has it */
    uint32_t arrival;  /* in a frame's own node: the time at which its page was loaded */
};

static void opt_start(struct pager *pager)
{
    pager->state = array_new(2 * pager->frames, sizeof(struct node));
}

static void opt_use(struct pager *pager, uint32_t frame, bool arrived)
{
    struct node *nodes = pager->state, *own = &nodes[pager->frames + frame];
    size_t length = pager->string->length, next_use = pager->string->next_use[pager->time];

    if (arrived)
        own->arrival = pager->time;
    own->frame = frame;
    own->distance = next_use;
    if (next_use == length)
        own->distance += length - own->arrival;
    for (size_t match = (pager->frames + frame) / 2; match > 0; match /= 2) {
        const struct node *left = &nodes[2 * match], *right = left + 1;

        nodes[match] = left->distance > right->distance ? *left : *right;
    }
}

static uint32_t opt_evict(struct pager *pager)
{
    const struct node *nodes = pager->state;

    return nodes[1].frame;
}

const struct replacer opt_replacer = {
    .name = "opt", .start = opt_start, .use = opt_use, .evict = opt_evict};
