/* Page faults. */
#pragma once

#include "mm/space/space.h"

enum fault_case {
    CASE_ZERO,
    CASE_ANON,
    CASE_FILE,
    CASE_FILE_COPY,
    CASE_DIRTY,
    CASE_REUSE,
    CASE_COPY,
    CASE_SWAP,
    CASE_HUGE,
    CASE_SPURIOUS,
};

/*
 * One fault, as its case sees it. The space's lock is held; the table's is not, so the PTE may
 * change at any time, and a case checks it again under that lock before it acts. A case that finds
 * it changed just gives 0: the access is tried again.
 */
struct fault {
    struct space *space;
    struct region *region;
    vaddr_t address; /* of the page */
    unsigned access; /* REGION_READ, REGION_WRITE or REGION_EXEC */
    pte_t *place;    /* of the PTE */
    pte_t pte;       /* what was there */
    enum fault_case kind;
    bool major; /* the case sets this if it waited for a disk */
};

/* The bits that an access sets in a PTE: the hardware's doing, or on some machines ours. */
#define pte_marks(access) ((access) == REGION_WRITE ? PTE_A | PTE_D : PTE_A)
/* Whether the PTE is still what the fault saw, A aside. The table is locked. */
#define fault_pte_is_unchanged(fault) ((pte_read((fault)->place) | PTE_A) == ((fault)->pte | PTE_A))

/* Whether a PTE lets the user make this kind of access. */
static inline bool pte_allows(pte_t pte, unsigned access)
{
    static const pte_t permissions[] = {
        [REGION_READ] = PTE_R, [REGION_WRITE] = PTE_W, [REGION_EXEC] = PTE_X};
    pte_t needed = PTE_V | PTE_U | permissions[access];

    return (pte & needed) == needed;
}

int fault_handle(struct space *space, vaddr_t address, unsigned access);
int fault_handle_or_kill(struct space *space, vaddr_t address, unsigned access);
void fault_map(struct fault *fault, struct page *page, bool writable);
void fault_map_private(struct fault *fault, struct page *page);

/* The cases. Each gives 0, or an error of fault_handle's. */
int fault_zero(struct fault *fault);      /* anon.c */
int fault_anon(struct fault *fault);      /* anon.c */
int fault_reuse(struct fault *fault);     /* cow.c */
int fault_copy(struct fault *fault);      /* cow.c */
int fault_file(struct fault *fault);      /* filemap.c */
int fault_dirty(struct fault *fault);     /* filemap.c */
int fault_file_copy(struct fault *fault); /* filemap.c */
