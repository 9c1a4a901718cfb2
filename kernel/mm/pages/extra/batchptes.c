/*
 * The loops of unmap.c and fork.c over again, for speed. They pass quickly over empty PTEs, stop
 * at the table's last filled one, and count PTEs once for the whole run. They stand aside while the
 * trace is on, so that they need not ask about it at each PTE.
 */
#include "mm/frames/extra/batch.h"
#include "mm/mmu/extra/bulk.h"
#include "mm/pages/userpage.h"

static inline bool may_hurry(const struct pte_run *run)
{
    return run->count > 0 && ahead_enabled && !load_once(&trace_enabled);
}

/* The first PTE from `place` on that is not empty; or `end`. */
static inline pte_t *skip_empty(pte_t *place, pte_t *end)
{
    for (; end - place >= 16; place += 16)
#pragma GCC unroll 16
        for (int i = 0; i < 16; i++)
            if (pte_read(place + i))
                return place + i;
    while (place < end && !pte_read(place))
        place++;
    return place;
}

/* Stores a PTE that the debug build's checkers see, and the trace does not. */
static inline void pte_store(pte_t *place, pte_t pte)
{
    DEBUG_PROBE(PTE, place, pte);
    store_once(place, pte);
}

/* Gives up what a PTE held, unless that is a frame which must wait for the fence. True if it did.
 */
static NOINLINE bool release_at_once(pte_t pte)
{
    if (pte_is_swap(pte)) {
        swap_slot_put(pte_slot(pte));
        return true;
    }
    if (pte & PTE_LOCKED)
        mlock_note(pte & ~PTE_LOCKED, false);
    return false;
}

bool batch_unmap(const struct pte_run *run, struct tlb_batch *batch)
{
    if (!may_hurry(run))
        return false;

    struct page **next = batch->pages + batch->count,
                **full = batch->pages + ARRAY_LEN(batch->pages);
    struct page *const frames = pfn_to_page(0), *const zeros = zero_page;
    pte_t *end = run->ptes + run->count, *place = skip_empty(run->ptes, end);
    long left = virt_to_page(run->ptes)->entries, filled = left, zero_count = 0;

    if (place == end)
        return true; /* and with nothing changed, there will be no fence */
    tlb_batch_add(batch, run->end - (end - place) * PAGE_SIZE, NULL);
    tlb_batch_add(batch, run->end - PAGE_SIZE, NULL);
    do {
        pte_t pte = pte_read(place);

        if (unlikely(pte == 0)) {
            place = skip_empty(place, end);
            continue;
        }
        pte_store(place++, 0);
        left--;
        if (unlikely((pte & (PTE_FRAME | PTE_LOCKED)) != PTE_FRAME) && release_at_once(pte))
            continue;
        if (unlikely(frames + pte_pfn(pte) == zeros)) {
            zero_count++;
            continue;
        }
        *next++ = frames + pte_pfn(pte);
        if (unlikely(next == full)) {
            batch->count = ARRAY_LEN(batch->pages);
            tlb_batch_finish(batch);
            tlb_batch_add(batch, run->start, NULL);
            tlb_batch_add(batch, run->end - PAGE_SIZE, NULL);
            next = batch->pages;
        }
    } while (left > 0 && place < end);
    batch->count = next - batch->pages;
    table_count_ptes(run->ptes, left - filled);
    if (zero_count > 0) {
        DEBUG_PROBE(PAGE_PUT, zeros, zero_count);
        atomic_add(&zeros->refs, -zero_count);
    }
    return true;
}

bool batch_fork(const struct pte_run *run, pte_t *to, bool private)
{
    if (!may_hurry(run))
        return false;

    struct page *const frames = pfn_to_page(0);
    pte_t *const start = run->ptes;
    pte_t *place = run->ptes, *end = place + run->count, revoked = private ? PTE_WRITABLE : 0;
    long left = virt_to_page(place)->entries, filled = left;

    while (left > 0 && place < end) {
        pte_t pte = pte_read(place);

        if (likely(pte & PTE_FRAME)) {
            page_get(frames + pte_pfn(pte));
        } else if (pte != 0) {
            swap_slot_get(pte_slot(pte));
        } else {
            place = skip_empty(place, end);
            continue;
        }
        if (pte & revoked)
            pte_store(place, pte & ~revoked);
        pte_store(&to[place - start], pte & ~(revoked | PTE_LOCKED));
        place++;
        left--;
    }
    table_count_ptes(to, filled - left);
    return true;
}
