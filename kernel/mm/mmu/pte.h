/*
 * Page-table entries of Sv39.
 *
 *     63      54 53                      10    9      8     7 6 5 4 3 2 1 0
 *     |  zero   |   frame, or swap slot    | locked | frame |D|A|G|U|X|W|R|V|
 *
 * The hardware leaves bits 8 and 9 to us, and ignores the whole entry unless V is set. A leaf is:
 *
 *     0                   empty
 *     FRAME and V         mapped
 *     FRAME without V     mapped, but PROT_NONE
 *     anything else       a swap slot
 *
 * D is set together with W and never read, so the hardware need not update it. What has been
 * written is recorded instead by granting W only in a fault.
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
#define PTE_LOCKED BIT(9) /* mlock: reclaim leaves it alone */

#define PTE_WRITABLE  (PTE_W | PTE_D)
#define PTE_FLAG_BITS 10
#define PTE_FLAGS     (BIT(PTE_FLAG_BITS) - 1)

static inline pte_t pte_make(pfn_t pfn, pte_t flags)
{
    return pfn << PTE_FLAG_BITS | flags;
}

static inline pte_t pte_for_page(const struct page *page, pte_t flags)
{
    return pte_make(page_to_pfn(page), flags);
}

static inline pfn_t pte_pfn(pte_t entry)
{
    return entry >> PTE_FLAG_BITS;
}

static inline struct page *pte_page(pte_t entry)
{
    return pfn_to_page(pte_pfn(entry));
}

/* Whether it points at a table of the next level. */
static inline bool pte_is_table(pte_t entry)
{
    return (entry & (PTE_V | PTE_R | PTE_W | PTE_X)) == PTE_V;
}

static inline pte_t *pte_table(pte_t entry)
{
    return phys_to_virt(pte_pfn(entry) << PAGE_SHIFT);
}

static inline bool pte_is_swap(pte_t entry)
{
    return entry && !(entry & PTE_FRAME);
}

static inline pte_t pte_for_slot(uint32_t slot)
{
    return pte_make(slot, 0);
}

static inline uint32_t pte_slot(pte_t entry)
{
    return pte_pfn(entry);
}

/*
 * Entries are read and written whole, since the hardware walks them at any time. A store may
 * undo its setting of A, which only makes the page look older than it is.
 */
static inline pte_t pte_read(const pte_t *place)
{
    return load_once(place);
}

static inline void pte_write(pte_t *place, pte_t entry)
{
    store_once(place, entry);
}

/*
 * Call this between filling frames and writing the entries that lead to them. Without it another
 * hart could follow an entry and find what the frame held before.
 */
static inline void pte_publish_barrier(void)
{
    __atomic_thread_fence(__ATOMIC_RELEASE);
}
