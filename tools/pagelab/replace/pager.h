/* Demand paging in a fixed number of frames, and what it asks of a replacement policy. */
#pragma once

#include "dice.h"
#include "refstring.h"

#define NOTHING UINT32_MAX /* no page, or no frame */

struct pager {
    const struct refstring *string;
    const struct replacer *replacer;
    size_t frames;
    size_t time; /* of the reference being served */

    uint32_t *page_in;  /* for each frame */
    uint32_t *frame_of; /* for each page */
    size_t faults;
    size_t overruled; /* evictions that a policy of the kernel did not agree to */

    struct dice dice;
    void *state; /* the replacer's own: one block, which pager_stop frees */
};

/* A policy, as pagelab runs it. Only `evict` must be there. */
struct replacer {
    const char *name;
    void (*start)(struct pager *pager);

    /* The page in the frame is used; `arrived` says that it has just been loaded for this. */
    void (*use)(struct pager *pager, uint32_t frame, bool arrived);

    /* All frames are full. Chooses the one to empty. */
    uint32_t (*evict)(struct pager *pager);

    const void *kernel_policy; /* if it is one of the kernel's */
};

extern const struct replacer fifo_replacer, lru_replacer, opt_replacer, random_replacer;

/* One for each row of the kernel's table of policies. */
size_t kernel_replacer_count(void);
struct replacer kernel_replacer(size_t index);

/* All frames start empty. No more are made than there are pages. */
struct pager pager_start(const struct refstring *string, const struct replacer *replacer,
                         size_t frames, uint64_t seed);

/* Serves the next reference, and says whether it faulted. */
bool pager_step(struct pager *pager);

/* Frees its memory. The counts stay. */
void pager_stop(struct pager *pager);

/* Serves the whole string, and gives the stopped pager. */
struct pager pager_run(const struct refstring *string, const struct replacer *replacer,
                       size_t frames, uint64_t seed);
