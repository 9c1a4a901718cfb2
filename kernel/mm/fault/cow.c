/*
 * Copy-on-write: a store to a private page whose PTE is read-only. If that PTE is the frame's only
 * reference, the other owners have gone, and the frame can simply be kept. Otherwise it is copied:
 * it may be a parent's or a child's, a file's, or the zero page.
 *
 * A copy changes the frame behind an address, and threads must never see both. One that still read
 * the old frame would miss another's store to the new. So the PTE passes through empty:
 *
 *     old frame, read-only  -->  empty  -->  fence  -->  new frame, writable
 */
#include "lib/errno.h"
#include "mm/fault/fault.h"

/* The last owner keeps the frame. The PTE only gains a permission, so there is no fence. */
int fault_reuse(struct fault *fault)
{
    struct pagetable *table = &fault->space->table;

    spin_lock(&table->lock);
    if (fault_pte_is_unchanged(fault) && page_claim_for_writing(pte_page(fault->pte)))
        pte_change(fault->place, fault->pte | PTE_WRITABLE | PTE_A);
    spin_unlock(&table->lock);
    return 0;
}

/* The frame is shared, so this process gets a copy of it. */
int fault_copy(struct fault *fault)
{
    struct pagetable *table = &fault->space->table;
    struct page *original = NULL;

    /* While we have a reference too, nobody can free the original, or claim it and change it. */
    spin_lock(&table->lock);
    if (fault_pte_is_unchanged(fault))
        original = page_get(pte_page(fault->pte));
    spin_unlock(&table->lock);
    if (!original)
        return 0;

    struct page *copy = user_page_alloc(PAGE_ANON, original == zero_page ? ALLOC_ZERO : 0);
    if (!copy) {
        page_put(original);
        return -ENOMEM;
    }
    if (original != zero_page) {
        page_copy(page_address(copy), page_address(original));
        COUNT(page_copy);
    }
    spin_lock(&table->lock);
    if (fault_pte_is_unchanged(fault)) {
        pte_clear(fault->place);
        tlb_fence(&table->tlb, fault->address, PAGE_SIZE); /* or a hart could read the original */
        if (fault->pte & PTE_LOCKED)
            mlock_note(fault->pte & ~PTE_LOCKED, false);
        page_put(original); /* the PTE's reference */
        fault_map_private(fault, copy);
    } else {
        page_put(copy);
    }
    spin_unlock(&table->lock);
    page_put(original);
    return 0;
}
