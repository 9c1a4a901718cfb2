/* FIFO, random and LRU. Each takes constant time for a reference. */
#include "pager.h"

#include "../../common/tool.h"
#include "lib/list.h"

/* Frames were filled in order, so they come up for eviction in order. */
static uint32_t fifo_evict(struct pager *pager)
{
    return pager->faults % pager->frames;
}

static uint32_t random_evict(struct pager *pager)
{
    return dice_below(&pager->dice, pager->frames);
}

/* The frames, the most recently used first. No MMU keeps such a list, so no kernel has true LRU. */
struct recency {
    struct list order;
    struct list links[]; /* one for each frame */
};

static void lru_start(struct pager *pager)
{
    struct recency *recency = array_new(1, sizeof(*recency) + pager->frames * sizeof(struct list));

    list_init(&recency->order);
    for (size_t frame = 0; frame < pager->frames; frame++)
        list_add_front(&recency->order, &recency->links[frame]);
    pager->state = recency;
}

static void lru_use(struct pager *pager, uint32_t frame, bool arrived)
{
    struct recency *recency = pager->state;

    list_remove(&recency->links[frame]);
    list_add_front(&recency->order, &recency->links[frame]);
}

static uint32_t lru_evict(struct pager *pager)
{
    struct recency *recency = pager->state;

    return recency->order.prev - recency->links;
}

const struct replacer fifo_replacer = {.name = "fifo", .evict = fifo_evict};
const struct replacer random_replacer = {.name = "random", .evict = random_evict};
const struct replacer lru_replacer = {
    .name = "lru", .start = lru_start, .use = lru_use, .evict = lru_evict};
