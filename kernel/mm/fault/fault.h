/* Page faults. */
#pragma once

#include "mm/space/space.h"

/*
 * One fault, as its cases see it. The space's lock is held; the table's is not, so the entry may
 * change at any time, and a case checks it again under that lock before it acts. A case that finds
 * it changed just gives 0: the access is tried again.
 */
struct fault {
    struct space *space;
    struct region *region;
    vaddr_t address; /* of the page */
    unsigned access; /* REGION_READ, REGION_WRITE or REGION_EXEC */
    pte_t *place;
    pte_t entry;   /* what was there */
    size_t streak; /* how many pages before this one were touched in order */
    size_t window; /* how many from this one on it is worth dealing with; at least 1 */
    size_t room;   /* the most that it could be: to the end of the region, table or cluster */

    /* Results. */
    size_t done; /* pages dealt with, from this one on */
    bool major;  /* it waited for a disk */
};

/*
 * These give 0, or why the access is impossible: -EFAULT, no region; -EACCES, not allowed there;
 * -ENXIO, past the end of the file; -ENOSPC; -EIO; or -ENOMEM.
 */
int fault_handle(struct space *space, vaddr_t address, unsigned access, vaddr_t wanted_end);
int fault_handle_or_kill(struct space *space, vaddr_t address, unsigned access);

int fault_unshare(struct space *space, vaddr_t address, pte_t *place);
void fault_forget_streams(struct space *space, vaddr_t start, vaddr_t end);

/* The cases. */
int fault_zero(struct fault *fault);      /* anon.c */
int fault_anon(struct fault *fault);      /* anon.c */
int fault_reuse(struct fault *fault);     /* cow.c */
int fault_copy(struct fault *fault);      /* cow.c */
int fault_file(struct fault *fault);      /* filemap.c */
int fault_dirty(struct fault *fault);     /* filemap.c */
int fault_file_copy(struct fault *fault); /* filemap.c */
int fault_swap(struct fault *fault);      /* swapin.c */
int fault_huge(struct fault *fault);      /* huge.c */

/* What they share. */
void fault_lock_table(struct fault *fault);
void fault_install_private(struct fault *fault, struct page *const pages[], size_t count);

static inline void fault_unlock_table(struct fault *fault)
{
    spin_unlock(&fault->space->table.lock);
}

/* For cases in which a wrong guess wastes no new memory: as many pages again as the streak. */
static inline size_t fault_bold_window(const struct fault *fault)
{
    return MIN(MAX(fault->window, fault->streak), fault->room);
}

/* The flags for a new entry that may not be written. */
static inline pte_t fault_pte_flags(const struct fault *fault)
{
    return region_pte_flags(fault->region->flags) | PTE_A;
}

/* Whether an entry lets the user make this kind of access. */
static inline bool pte_allows(pte_t entry, unsigned access)
{
    pte_t needed = PTE_V | PTE_U | access * PTE_R; /* R, W and X lie in the order of the rights */

    return (entry & needed) == needed;
}
