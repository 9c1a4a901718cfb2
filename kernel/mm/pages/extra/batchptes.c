/*
 * The loops of unmap.c and fork.c over again, for speed. They pass quickly over empty PTEs, take
 * ordinary ones in groups, stop at the table's last filled one, and count PTEs once for the whole
 * run. They stand aside while the trace is on, so that they need not ask about it at each PTE.
 */
#include "mm/frames/extra/batch.h"
#include "mm/mmu/extra/bulk.h"
#include "mm/pages/userpage.h"

#define GROUP 16 /* PTEs for one turn of an unrolled loop */

/* Whether a PTE maps a frame, and has none of these other bits. */
#define pte_is_plain(pte, unwanted) (((pte) & (PTE_FRAME | (unwanted))) == PTE_FRAME)

static inline bool may_hurry(const struct pte_run *run)
{
    return run->count > 0 && ahead_enabled && !load_once(&trace_enabled);
}

/* Empties PTEs by whole groups, until one is locked or not a frame's; and says how many. */
static NOINLINE size_t groups_unmap(pte_t *ptes, size_t most, struct page *pages[])
{
    struct page *const frames = pfn_to_page(0);
    size_t done = 0;

    for (; done + GROUP <= most; done += GROUP, ptes += GROUP, pages += GROUP) {
#pragma GCC unroll 16
        for (int i = 0; i < GROUP; i++) {
            pte_t pte = pte_read(&ptes[i]);

            if (unlikely(!pte_is_plain(pte, PTE_LOCKED)))
                return done + i;
            pte_store(&ptes[i], 0);
            pages[i] = frames + pte_pfn(pte);
        }
    }
    return done;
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
    pte_t *end = run->ptes + run->count, *place = ptes_skip_empty(run->ptes, end);
    long left = virt_to_page(run->ptes)->entries, filled = left, zero_count = 0;

    if (place == end)
        return true; /* and with nothing changed, there will be no fence */
    tlb_batch_add(batch, run->end - (end - place) * PAGE_SIZE, NULL);
    tlb_batch_add(batch, run->end - PAGE_SIZE, NULL);
    do {
        pte_t pte = pte_read(place);

        if (unlikely(pte == 0)) {
            place = ptes_skip_empty(place, end);
            continue;
        }

        size_t count = 0, room = MIN(end - place, full - next);

        if (left >= GROUP && room >= GROUP && frames + pte_pfn(pte) != zeros && pte_read(place + 1))
            count = groups_unmap(place, room, next);
        if (count > 0) {
            place += count;
            next += count;
            left -= count;
        } else {
            pte_store(place++, 0);
            left--;
            if (unlikely(!pte_is_plain(pte, PTE_LOCKED)) && release_at_once(pte))
                continue;
            if (unlikely(frames + pte_pfn(pte) == zeros))
                zero_count++;
            else
                *next++ = frames + pte_pfn(pte);
        }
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

/*
 * Copies PTEs by whole groups, until one is not a frame's or has an `unwanted` bit; and says how
 * many. Both copies lose the `revoked` bits.
 */
static inline size_t groups_fork(pte_t *ptes, size_t most, pte_t *to, pte_t unwanted, pte_t revoked)
{
    struct page *const frames = pfn_to_page(0);
    size_t done = 0;

    for (; done + GROUP <= most; done += GROUP, ptes += GROUP, to += GROUP) {
#pragma GCC unroll 16
        for (int i = 0; i < GROUP; i++) {
            pte_t pte = pte_read(&ptes[i]);

            if (unlikely(!pte_is_plain(pte, unwanted)))
                return done + i;
            page_get(frames + pte_pfn(pte));
            if (revoked)
                pte_store(&ptes[i], pte & ~revoked);
            pte_store(&to[i], pte & ~revoked);
        }
    }
    return done;
}

/* After one fork most PTEs are read-only already, and the parent's need not be stored again. */
static NOINLINE size_t groups_fork_any(pte_t *ptes, size_t most, pte_t *to, bool private)
{
    if (private && (pte_read(ptes) & PTE_W))
        return groups_fork(ptes, most, to, PTE_LOCKED, PTE_WRITABLE);
    return groups_fork(ptes, most, to, private ? PTE_LOCKED | PTE_WRITABLE : PTE_LOCKED, 0);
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

        if (pte == 0) {
            place = ptes_skip_empty(place, end);
            continue;
        }
        if (MIN(left, end - place) >= GROUP && pte_is_plain(pte, PTE_LOCKED) &&
            pte_read(place + 1) != 0) {
            size_t count = groups_fork_any(place, end - place, &to[place - start], private);

            place += count;
            left -= count;
            if (count > 0)
                continue;
        }
        if (likely(pte & PTE_FRAME))
            page_get(frames + pte_pfn(pte));
        else
            swap_slot_get(pte_slot(pte));
        if (pte & revoked)
            pte_store(place, pte & ~revoked);
        pte_store(&to[place - start], pte & ~(revoked | PTE_LOCKED));
        place++;
        left--;
    }
    table_count_ptes(to, filled - left);
    return true;
}
