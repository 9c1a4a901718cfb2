/* Address spaces. */
#pragma once

#include "mm/space/extra/guesses.h"
#include "mm/space/region.h"

struct space {
    struct pagetable table;
    int refs;
    struct list link; /* on all_spaces */

    /* Faults share the lock. Whoever changes the regions, or frees tables, holds it alone. */
    struct sleeplock lock;
    struct tree regions;
    int region_count;
    size_t size, size_peak; /* of all the regions, in bytes; and the most before any unmapping */
    vaddr_t heap_start, heap_end; /* the break is heap_end, to the byte */
    vaddr_t signal_return;        /* the code to which a signal handler returns */

    /* For the extras: see pages/extra/family.c and fault/extra/ahead.c. */
    struct anon_space *anon;
    struct guesses guesses;
    size_t resident, resident_peak, mapped_lately, zeros_mapped, count_interval; /* peak.c */
    unsigned new_region_flags;                                                   /* mlockall */
};

extern struct list all_spaces; /* for vmcheck and GDB */

#define range_is_user(start, size) ((start) <= USER_END && (size) <= USER_END - (start))

/* space.c and fork.c */
void space_init(void);
struct space *space_create(struct space *parent);
struct space *space_get(struct space *space);
void space_put(struct space *space);
struct space *space_fork(struct space *parent);

/* Makes this hart translate through `space`; or, given NULL, through the kernel's table alone. */
static inline void space_activate(struct space *space)
{
    tlb_switch(space ? &space->table.tlb : NULL);
}

/*
 * mmap.c and mprotect.c. The caller holds the space's lock alone, and has checked that ranges are
 * whole pages of user space. On failure nothing has changed.
 */
vaddr_t space_choose_address(const struct space *space, vaddr_t hint, size_t size);
int space_map(struct space *space, vaddr_t start, vaddr_t end, unsigned flags,
              struct backing *backing, uint64_t index);
int space_unmap(struct space *space, vaddr_t start, vaddr_t end);
int space_set_break(struct space *space, vaddr_t wanted);
int space_change_flags(struct space *space, vaddr_t start, vaddr_t end, unsigned clear,
                       unsigned set);
