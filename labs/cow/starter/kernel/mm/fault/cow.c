/*
 * A store to a private page whose PTE is read-only. While fork copies every page, that frame can
 * only be the zero page or a file's, and there is a cheap way out: forget the PTE, and treat
 * the store as if the page had never been touched. README.md says what to do instead.
 */
#include "base/print.h"
#include "lib/errno.h"
#include "mm/fault/fault.h"

/*
 * fault.c calls this when the PTE seemed to be the only reference to an anonymous frame. The
 * contract is that of fault_copy.
 */
int fault_reuse(struct fault *fault)
{
    /* Step 3: there is nobody left to protect from this store. */
    return fault_copy(fault);
}

/*
 * And this when the frame is shared. The space is locked, and the table is not. Gives 0, and the
 * store is tried again; or -ENOMEM, with everything as it was.
 */
int fault_copy(struct fault *fault)
{
    /* Step 1: replace all this. It would lose what an anonymous page holds, and can race. */
    if (pte_page(fault->pte)->kind == PAGE_ANON)
        panic("fault_copy cannot yet copy an anonymous page: see step 1 of README.md");
    unmap_range(&fault->space->table, fault->address, fault->address + PAGE_SIZE);
    fault->pte = 0;
    return fault->region->backing ? fault_file_copy(fault) : fault_anon(fault);
}
