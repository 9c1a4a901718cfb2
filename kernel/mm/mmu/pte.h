/*
 * Page-table entries (PTEs) of Sv39.
 *
 *     63      54 53                      10    9      8     7 6 5 4 3 2 1 0
 *     |  zero   |   frame, or swap slot    | locked | frame |D|A|G|U|X|W|R|V|
 *
 * The hardware leaves bits 8 and 9 to us, and ignores the whole PTE unless V is set. A leaf is:
 *
 *     0                   empty
 *     FRAME and V         mapped
 *     FRAME without V     mapped, but PROT_NONE
 *     anything else       a swap slot
 *
 * The core sets D together with W and never reads it, so the hardware need not update it. What has
 * been written is recorded instead by granting W only in a fault.
 */
#pragma once

#include "mm/frames/page.h"

typedef uint64_t pte_t;

#define PTE_V      BIT(0)
#define PTE_R      BIT(1)
#define PTE_W      BIT(2)
#define PTE_X      BIT(3)
#define PTE_U      BIT(4)
#define PTE_G      BIT(5)
#define PTE_A      BIT(6)
#define PTE_D      BIT(7)
#define PTE_FRAME  BIT(8) /* holds a reference to a frame */
#define PTE_LOCKED BIT(9) /* mlock: reclaim leaves the frame alone */

#define PTE_WRITABLE  (PTE_W | PTE_D)
#define PTE_FLAG_BITS 10
#define PTE_FLAGS     (BIT(PTE_FLAG_BITS) - 1)

#define pte_make(pfn, flags)      ((pte_t)(pfn) << PTE_FLAG_BITS | (flags))
#define pte_for_page(page, flags) pte_make(page_to_pfn(page), flags)
#define pte_pfn(pte)              ((pte) >> PTE_FLAG_BITS)
#define pte_page(pte)             pfn_to_page(pte_pfn(pte))
#define pte_is_table(pte)         (((pte) & (PTE_V | PTE_R | PTE_W | PTE_X)) == PTE_V)
#define pte_table(pte)            ((pte_t *)phys_to_virt(pte_pfn(pte) << PAGE_SHIFT))
#define pte_is_swap(pte)          ((pte) != 0 && !((pte)&PTE_FRAME))
#define pte_slot(pte)             ((uint32_t)pte_pfn(pte))
#define pte_for_slot(slot)        pte_make(slot, 0)

/* PTEs are read and written whole, since the hardware walks them at any time. */
#define pte_read(place) load_once(place)

/*
 * This goes between filling a frame and storing the PTE that leads to it. Without it another hart
 * could follow the PTE and find what the frame held before.
 */
#define pte_publish_barrier() __atomic_thread_fence(__ATOMIC_RELEASE)

/*
 * The core stores PTEs only through these three, with the table locked. If the old PTE allowed
 * anything that the new one does not, the caller then owes a fence: see tlb.c.
 */

/* Replaces a PTE that is not empty. If that undoes the hardware's A or D, no harm is done. */
static inline void pte_change(pte_t *place, pte_t pte)
{
    PROBE(PTE, place, pte);
    store_once(place, pte);
}

/* Fills an empty PTE. */
static inline void pte_fill(pte_t *place, pte_t pte)
{
    struct page *table = virt_to_page(place);

    table->entries++;
    table->lowest = MIN(table->lowest, (vaddr_t)place % PAGE_SIZE / sizeof(pte_t));
    pte_change(place, pte);
}

/* Empties a PTE that is not empty. */
static inline void pte_clear(pte_t *place)
{
    virt_to_page(place)->entries--;
    pte_change(place, 0);
}
