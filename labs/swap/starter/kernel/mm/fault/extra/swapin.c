/* The fault on a PTE that names a swap slot. README.md says what to do. */
#include "mm/fault/extra/swapin.h"

#include "lib/errno.h"
#include "mm/pages/extra/swap.h"

/*
 * Brings one page back from swap. The space is locked, and the table is not. Gives 0, and the
 * access is tried again; or -ENOMEM or -EIO, with the PTE as it was.
 */
int fault_swap(struct fault *fault)
{
    /* Steps 2 and 3. Until then, the program gets SIGBUS. */
    return -EIO;
}
