/* anon.c and cow.c over again, for the pages beside a fault, many at a time. */
#include "mm/fault/extra/ahead.h"
#include "mm/mmu/extra/bulk.h"
#include "mm/pages/extra/batch.h"
#include "mm/pages/extra/family.h"
#include "mm/pages/extra/lru.h"
#include "mm/space/extra/credit.h"

#define pte_is_read_only(pte) (((pte) & (PTE_FRAME | PTE_W)) == PTE_FRAME)

/* How many PTEs in a row are empty, `most` at most, going from `place` by `step`. */
static inline size_t count_empty(const pte_t *place, long step, size_t most)
{
    size_t count = 0;

    if (step > 0)
        return ptes_skip_empty(place, place + most) - place;
    while (count < most && pte_read(place - count) == 0)
        count++;
    return count;
}

size_t ahead_map_zeros(struct fault *fault, size_t before, size_t most)
{
    pte_t *first = fault->place - before, *end = fault->place + 1 + most;
    pte_t pte = pte_for_page(zero_page, ahead_pte_flags(fault));
    size_t count = 0;

    ahead_lock_table(fault);
    for (pte_t *place = first; place < end; place++) {
        if (pte_read(place) == 0) {
            DEBUG_PROBE(PAGE_GET, zero_page, 1);
            pte_change(place, pte);
            count++;
        }
    }
    atomic_add(&zero_page->refs, count);
    table_count_ptes(first, count);
    spin_unlock(&fault->space->table.lock);
    return count;
}

/* Fills empty PTEs, from so many pages after the fault's, with new pages. The table is locked. */
static void map_private(struct fault *fault, long distance, struct page *const pages[],
                        size_t count, unsigned flags)
{
    pte_t *ptes = fault->place + distance, used = ahead_pte_flags(fault) | PTE_WRITABLE;
    pte_t unmarked = flags & AHEAD_WATCHED ? PTE_A | PTE_D : 0;
    const struct page *frames = pfn_to_page(0);
    bool tracing = load_once(&trace_enabled);
    size_t next_watched = 0; /* the first, and every seventh counting back from the last */

    anon_pages_place(pages, count, fault->space->anon, fault->region->anon_view,
                     fault->address + distance * PAGE_SIZE);
    lru_add(pages, count);
    for (size_t i = 0; i < count; i++) {
        pte_t pte = pte_make(pages[i] - frames, used);

        if (unlikely(i == next_watched)) {
            pte &= ~unmarked;
            next_watched += 1 + (count - 2 - i) % WATCH_EVERY;
        }
        if (unlikely(tracing))
            pte_change(&ptes[i], pte);
        else
            pte_store(&ptes[i], pte);
    }
    for (size_t i = 0; (used & PTE_LOCKED) && i < count; i++)
        lru_set_locked(pages[i], true);
}

/* Maps a cluster at most, beyond the `done` pages next to the fault's; and says how many. */
static size_t map_anon_cluster(struct fault *fault, size_t done, size_t most, unsigned flags)
{
    struct page *pages[CLUSTER_PAGES];
    long step = flags & AHEAD_DOWN ? -1 : 1, nearest = step * (long)(1 + done);
    size_t wanted = count_empty(fault->place + nearest, step, most);

    if (wanted == 0)
        return 0;

    size_t count = batch_alloc_anon(pages, wanted, ALLOC_ZERO);

    ahead_lock_table(fault);

    size_t used = count_empty(fault->place + nearest, step, count); /* a thread may be quicker */
    long lowest = step > 0 ? nearest : nearest - (long)used + 1;

    map_private(fault, lowest, pages, used, flags);
    table_count_ptes(fault->place + lowest, used);
    spin_unlock(&fault->space->table.lock);
    if (used < count)
        pages_put(pages + used, count - used);
    return used;
}

size_t ahead_map_anon(struct fault *fault, size_t most, unsigned flags)
{
    size_t done = 0;

    for (size_t count = CLUSTER_PAGES; count == CLUSTER_PAGES && done < most; done += count)
        count = map_anon_cluster(fault, done, MIN(most - done, CLUSTER_PAGES), flags);
    return done;
}

size_t ahead_reuse(struct fault *fault, size_t most)
{
    pte_t *ptes = fault->place + 1;
    size_t count = 0;

    spin_lock(&fault->space->table.lock);
    for (; count < most; count++) {
        pte_t pte = pte_read(&ptes[count]);

        if (!pte_is_read_only(pte) || !page_claim_for_writing(pte_page(pte)))
            break;
        pte_change(&ptes[count], pte | PTE_WRITABLE | PTE_A);
    }
    spin_unlock(&fault->space->table.lock);
    return count;
}

/*
 * Takes a reference to each page that is to be copied, and says how many. A guess must not show,
 * and with a file's page it would: its copy no longer follows changes to the file.
 */
static size_t originals_pin(struct fault *fault, struct page *originals[], size_t most)
{
    size_t count = 0;

    spin_lock(&fault->space->table.lock);
    for (; count < most; count++) {
        pte_t pte = pte_read(&fault->place[1 + count]);
        struct page *page = pte_page(pte);

        if (!pte_is_read_only(pte) || page->kind > PAGE_ANON || page_refs(page) == 1)
            break;
        originals[count] = page_get(page);
    }
    spin_unlock(&fault->space->table.lock);
    return count;
}

/* Replaces the originals that are still mapped, up to the first that is not; says how many. */
static size_t originals_replace(struct fault *fault, struct page *const originals[],
                                struct page *const copies[], size_t count, unsigned flags)
{
    pte_t *ptes = fault->place + 1;
    size_t used = 0;

    ahead_lock_table(fault);
    for (; used < count; used++) {
        pte_t pte = pte_read(&ptes[used]);

        if (!pte_is_read_only(pte) || pte_page(pte) != originals[used])
            break;
        pte_change(&ptes[used], 0);
        if (pte & PTE_LOCKED)
            mlock_note(pte & ~PTE_LOCKED, false);
    }
    if (used > 0) {
        /* Or a hart could go on reading the originals; see cow.c. */
        tlb_fence(&fault->space->table.tlb, fault->address + PAGE_SIZE, used * PAGE_SIZE);
        if (fault->region->backing)
            store_once(&fault->region->flags, fault->region->flags | REGION_HAS_COPIES);
        map_private(fault, 1, copies, used, flags);
    }
    spin_unlock(&fault->space->table.lock);
    pages_put(originals, used); /* the PTEs' references */
    return used;
}

size_t ahead_copy(struct fault *fault, size_t most, unsigned flags)
{
    struct page *originals[CLUSTER_PAGES], *copies[CLUSTER_PAGES];

    if (most == 0)
        return 0;

    size_t pinned = originals_pin(fault, originals, most);
    size_t count = batch_alloc_anon(copies, pinned, ALLOC_SLEEP);

    for (size_t i = 0; i < count; i++) {
        if (originals[i] == zero_page) {
            page_fill(page_address(copies[i]), 0);
        } else {
            page_copy(page_address(copies[i]), page_address(originals[i]));
            COUNT(page_copy);
        }
    }

    size_t used = originals_replace(fault, originals, copies, count, flags);

    pages_put(copies + used, count - used);
    pages_put(originals, pinned);
    return used;
}
