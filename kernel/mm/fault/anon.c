/*
 * The first touch of private anonymous memory, which reads as zeros. A read maps the one zero page
 * that everybody shares, so memory that is only ever read costs nothing but its tables. A write
 * gets a frame of its own.
 */
#include "mm/fault/fault.h"

#include "lib/errno.h"
#include "mm/pages/userpage.h"

/* How many entries in a row are empty, from the fault's on; `most` at most. */
static size_t count_empty(const struct fault *fault, size_t most)
{
    size_t count = 0;

    while (count < most && pte_read(&fault->place[count]) == 0)
        count++;
    return count;
}

int fault_zero(struct fault *fault)
{
    pte_t entry = pte_for_page(zero_page, fault_pte_flags(fault));

    fault_lock_table(fault);

    size_t count = count_empty(fault, fault->window);

    for (size_t i = 0; i < count; i++)
        pte_write(&fault->place[i], entry);
    atomic_add(&zero_page->refs, count);
    pagetable_count_entries(fault->place, count);
    fault_unlock_table(fault);
    fault->done = MAX(count, 1);
    return 0;
}

int fault_anon(struct fault *fault)
{
    struct page *pages[CLUSTER_PAGES];
    size_t wanted = count_empty(fault, fault->window);
    size_t count = anon_pages_alloc(pages, wanted, ALLOC_ZERO);

    if (count == 0)
        return wanted > 0 ? -ENOMEM : 0;
    fault_lock_table(fault);

    size_t used = count_empty(fault, count); /* another thread may have been quicker */

    fault_install_private(fault, pages, used);
    pagetable_count_entries(fault->place, used);
    fault_unlock_table(fault);
    if (unlikely(used < count))
        pages_put(pages + used, count - used);
    return 0;
}
