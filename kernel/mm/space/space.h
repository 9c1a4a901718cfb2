/* Address spaces. */
#pragma once

#include "mm/mmu/pagetable.h"
#include "mm/space/region.h"
#include "sched/sleeplock.h"

#define STREAM_COUNT 4

/* A run of faults on consecutive pages. See fault_set_window. */
struct stream {
    vaddr_t first;      /* where it began */
    vaddr_t last, next; /* the pages that its latest fault dealt with */
};

struct space {
    struct pagetable table;
    int refs;
    struct object *family; /* owns its private pages */
    struct view view;      /* of the family: all of user space, with index = page number */
    struct list link;      /* on all_spaces */
    size_t footprint;      /* in pages, while oom.c chooses a victim; guarded by process_lock */

    /* Faults share the lock. Whoever changes the regions, or prunes tables, holds it alone. */
    struct sleeplock lock;
    struct tree regions;
    int region_count;
    vaddr_t heap_start, heap_end; /* the break is heap_end, to the byte */
    vaddr_t signal_return;        /* the code to which a signal handler returns */

    /* Only hints, so they have no lock. */
    struct stream streams[STREAM_COUNT];
    unsigned oldest_stream;
};

extern struct list all_spaces; /* for vmcheck and GDB */

void space_init(void);
struct space *space_create(struct object *family);
struct space *space_fork(struct space *parent);
void space_put(struct space *space);

static inline struct space *space_get(struct space *space)
{
    atomic_add(&space->refs, 1);
    return space;
}

/* Makes this hart translate through `space`; or, given NULL, through the kernel's table alone. */
static inline void space_activate(struct space *space)
{
    tlb_switch(space ? &space->table.tlb : NULL);
}

static inline bool range_is_user(vaddr_t start, size_t size)
{
    return start <= USER_END && size <= USER_END - start;
}
