/*
 * The first touch of private anonymous memory. Like xv6, this kernel gives such memory its frames
 * when it is mapped: see range_fill in space/mmap.c. So an empty PTE there is taken for the
 * program's mistake, and the program gets SIGSEGV. README.md says what to do instead.
 *
 * fault.c calls these two when the region allows the access, and the PTE was empty. The space is
 * locked, and the table is not. Each gives 0, and the access is tried again; or an error.
 */
#include "lib/errno.h"
#include "mm/fault/fault.h"

/* A first read. */
int fault_zero(struct fault *fault)
{
    /* Step 3: a page that is only read needs no frame of its own. */
    return fault_anon(fault);
}

/* A first write. */
int fault_anon(struct fault *fault)
{
    /* Step 1. */
    return -EACCES;
}
