/*
 * Copy-on-write: a store to a private page whose entry is read-only. If that entry is the frame's
 * only reference, the other owners have gone, and the frame can simply be kept. Otherwise it is
 * copied: it may be a parent's or a child's, a file's, or the zero page.
 *
 * A copy changes the frame behind an address, and threads must never see both. One that still read
 * the old frame would miss another's store to the new. So the entry passes through empty:
 *
 *     old frame, read-only  -->  empty  -->  fence  -->  new frame, writable
 */
#include "mm/fault/fault.h"

#include "arch/mmu.h"
#include "lib/errno.h"
#include "mm/pages/userpage.h"
#include "mm/probe/counters.h"

static inline bool entry_is_read_only(pte_t entry)
{
    return (entry & (PTE_FRAME | PTE_W)) == PTE_FRAME;
}

/* Rights only grow here, so there is no fence. */
int fault_reuse(struct fault *fault)
{
    size_t count = 0, window = fault_bold_window(fault);

    spin_lock(&fault->space->table.lock);
    for (; count < window; count++) {
        pte_t entry = pte_read(&fault->place[count]);

        if (!entry_is_read_only(entry) || !page_claim_for_writing(pte_page(entry)))
            break;
        pte_write(&fault->place[count], entry | PTE_WRITABLE | PTE_A);
    }
    fault_unlock_table(fault);
    fault->done = MAX(count, 1);
    return 0;
}

/* A guess must not show. A file's page would: its copy no longer follows changes to the file. */
static inline bool worth_copying_ahead(const struct page *page)
{
    return page->kind != PAGE_FILE && page_refs(page) > 1;
}

/* Takes a reference to each page that is to be copied. Nobody can then claim it and change it. */
static size_t pin_originals(struct fault *fault, struct page *originals[])
{
    size_t count = 0;

    spin_lock(&fault->space->table.lock);
    for (; count < fault->window; count++) {
        pte_t entry = pte_read(&fault->place[count]);

        if (!entry_is_read_only(entry) || (count > 0 && !worth_copying_ahead(pte_page(entry))))
            break;
        originals[count] = page_get(pte_page(entry));
    }
    fault_unlock_table(fault);
    return count;
}

/* Replaces the originals that are still mapped, up to the first that is not; says how many. */
static size_t replace_originals(struct fault *fault, struct page *const originals[],
                                struct page *const copies[], size_t count)
{
    size_t used = 0;

    fault_lock_table(fault);
    for (; used < count; used++) {
        pte_t entry = pte_read(&fault->place[used]);

        if (!entry_is_read_only(entry) || pte_page(entry) != originals[used])
            break;
        pte_write(&fault->place[used], 0);
        atomic_add(&originals[used]->refs, -1); /* the entry's; our pin lasts past the fence */
    }
    if (used > 0) {
        tlb_fence(&fault->space->table.tlb, fault->address, used * PAGE_SIZE);
        fault_install_private(fault, copies, used);
    }
    fault_unlock_table(fault);
    return used;
}

int fault_copy(struct fault *fault)
{
    struct page *originals[CLUSTER_PAGES], *copies[CLUSTER_PAGES];
    size_t pinned = pin_originals(fault, originals);
    size_t count = anon_pages_alloc(copies, pinned, ALLOC_SLEEP);

    for (size_t i = 0; i < count; i++) {
        if (originals[i] == zero_page) {
            page_fill(page_address(copies[i]), 0);
        } else {
            page_copy(page_address(copies[i]), page_address(originals[i]));
            COUNT(page_copy);
        }
    }

    size_t used = replace_originals(fault, originals, copies, count);

    if (unlikely(used < count))
        pages_put(copies + used, count - used);
    pages_put(originals, pinned);
    return count == 0 && pinned > 0 ? -ENOMEM : 0;
}
