/*
 * References. A get or a put that is left out does its harm much later, so the debug build keeps a
 * short history of each frame, and counts the PTEs that map it. Each of those must hold a
 * reference:
 *
 *     more PTEs than references     a page_get is missing, or a page_put came too early
 *     freed, and still mapped       likewise
 *     references that nothing holds a page_put is missing; vmcheck finds that, and asks us
 *
 * Code may fill a PTE just before it takes the reference, or before it clears another. So a PTE too
 * many is only noted at first, and is reported if it is still one too many after the next fault.
 *
 * A huge PTE counts for its first frame alone. The zero page is left out: it is never freed.
 */
#include "check/references.h"

#include "base/print.h"
#include "check/chains.h"
#include "lib/string.h"
#include "mm/pages/userpage.h"

#define HISTORY_LOCKS 64

/* A frame's history has one entry for each deed and chain of calls, the latest first. */
enum deed {
    DEED_NONE,
    DEED_ALLOCATED,
    DEED_TOOK,
    DEED_DROPPED,
    DEED_MAPPED_UNCOUNTED,
    DEED_FREED
};

struct entry {
    uint32_t deed : 3, chain : 13, times : 16;
};

#define ENTRIES ARRAY_LEN(page_array->history)

_Static_assert(sizeof(struct entry) == sizeof(page_array->history[0]), "struct page has room");

/* They guard `history` and `ptes`. Nothing is called under them, so they need no rank. */
static struct spinlock locks[HISTORY_LOCKS];

/* For each hart, a frame that it has left with more PTEs than references. */
static struct page *suspects[MAX_CPUS];

static void history_lock(const struct page *page)
{
    while (!spin_grab(&locks[page_to_pfn(page) % HISTORY_LOCKS]))
        continue;
}

static void history_unlock(const struct page *page)
{
    store_release(&locks[page_to_pfn(page) % HISTORY_LOCKS].locked, 0);
}

/* Puts a deed first in a frame's history. It joins one of the same kind, or pushes out the last. */
static void history_add(struct page *page, enum deed deed, uint16_t chain, size_t times)
{
    struct entry *entries = (struct entry *)page->history;
    size_t i = 0;

    history_lock(page);
    for (; i < ENTRIES - 1; i++)
        if (entries[i].deed == deed && entries[i].chain == chain)
            break;
    if (entries[i].deed == deed && entries[i].chain == chain)
        times += entries[i].times;
    for (; i > 0; i--)
        entries[i] = entries[i - 1];
    entries[0] = (struct entry){deed, chain, MIN(times, UINT16_MAX)};
    history_unlock(page);
}

/* Prints what has happened to a frame since it was last allocated, the latest last. */
void references_print(struct sink *sink, const struct page *page)
{
    static const char *const words[] = {
        [DEED_ALLOCATED] = "allocated",
        [DEED_TOOK] = "reference taken",
        [DEED_DROPPED] = "reference dropped",
        [DEED_MAPPED_UNCOUNTED] = "mapped with no reference for the PTE",
        [DEED_FREED] = "freed",
    };
    const struct entry *entries = (const struct entry *)page->history;

    if (entries[0].deed != DEED_NONE)
        sink_printf(sink, "history of frame %#lx, the latest last:\n", page_to_pfn(page));
    for (size_t i = ENTRIES; i-- > 0;) {
        if (entries[i].deed == DEED_NONE)
            continue;
        sink_printf(sink, "  %s", words[entries[i].deed]);
        if (entries[i].times > 1)
            sink_printf(sink, ", %u times,", entries[i].times);
        sink_printf(sink, " at\n");
        chain_print(sink, entries[i].chain);
    }
}

static void console_put(struct sink *sink, char c)
{
    kprintf("%c", c);
}

/* The same on the console, before a panic. */
void frame_print_sites(const struct page *page)
{
    references_print(&(struct sink){console_put}, page);
}

static void pages_taken(struct page *first, size_t count)
{
    uint16_t chain = chain_here();

    for (struct page *page = first; page < first + count; page++) {
        memset(page->history, 0, sizeof(page->history));
        history_add(page, DEED_ALLOCATED, chain, 1);
    }
}

static void pages_freed(struct page *first, size_t count)
{
    const struct entry *latest = (const struct entry *)first->history;
    uint16_t chain = latest->deed == DEED_DROPPED ? 0 : chain_here(); /* a put has said where */

    for (struct page *page = first; page < first + count; page++) {
        if (chain)
            history_add(page, DEED_FREED, chain, 1);
        if (load_once(&page->ptes) > 0) {
            frame_print_sites(page);
            panic("freed while mapped: frame %#lx is still in %u PTE%s", page_to_pfn(page),
                  page->ptes, page->ptes == 1 ? "" : "s");
        }
    }
}

static void reference_moved(struct page *page, enum deed deed, size_t count)
{
    const char *function = deed == DEED_TOOK ? "page_get" : "page_put";

    if (!page_is_valid(page))
        panic("wild reference: %s of %p, which is not a struct page", function, page);
    if (page->kind < PAGE_ZERO || page_refs(page) <= 0) {
        frame_print_sites(page);
        panic("bad reference: %s of frame %#lx (%s), which has no references", function,
              page_to_pfn(page), page->poisoned ? "free" : page_kind_name(page->kind));
    }
    if (page->kind != PAGE_ZERO)
        history_add(page, deed, chain_here(), count);
}

/* Adds to the count of a frame's PTEs, and says whether they now outnumber its references. */
static bool ptes_count(struct page *page, int change)
{
    history_lock(page);
    if (change > 0 || page->ptes > 0) /* an extra may fill a new table without telling us */
        page->ptes += change;

    bool too_many = page_is_user(page) && (int32_t)page->ptes > page_refs(page);

    history_unlock(page);
    return too_many;
}

/* The frame that a PTE holds, if its PTEs are counted; or NULL. */
static struct page *frame_of(pte_t pte)
{
    if (!(pte & PTE_FRAME) || !pfn_is_valid(pte_pfn(pte)) || pte_page(pte) == zero_page)
        return NULL;
    return pte_page(pte);
}

static void pte_changed(struct page *old, struct page *new)
{
    if (old == new)
        return;
    if (old)
        ptes_count(old, -1);
    if (new &&new->poisoned) {
        frame_print_sites(new);
        panic("use after free: frame %#lx is being mapped, and is free", page_to_pfn(new));
    }
    if (new &&ptes_count(new, +1) && !suspects[cpu_id()]) {
        suspects[cpu_id()] = new;
        history_add(new, DEED_MAPPED_UNCOUNTED, chain_here(), 1);
    }
}

/* Clears this hart's suspect if all is well with it. Otherwise, if it is too late for that, panics.
 */
static void suspect_review(bool too_late)
{
    struct page *page = suspects[cpu_id()];

    if (page && !ptes_count(page, 0)) {
        suspects[cpu_id()] = NULL;
    } else if (page && too_late) {
        frame_print_sites(page);
        panic("missing reference: frame %#lx is in %u PTEs, and counts %d reference%s",
              page_to_pfn(page), page->ptes, page->refs, page->refs == 1 ? "" : "s");
    }
}

void references_event(int event, const void *subject, uint64_t amount)
{
    struct page *page = (struct page *)subject;

    suspect_review(event == PROBE_FAULT);
    switch (event) {
    case PROBE_PAGES_ALLOC:
        return pages_taken(page, amount);
    case PROBE_PAGES_FREE:
        return pages_freed(page, amount);
    case PROBE_PAGE_GET:
        return reference_moved(page, DEED_TOOK, amount);
    case PROBE_PAGE_PUT:
        return reference_moved(page, DEED_DROPPED, amount);
    case PROBE_PTE:
        return pte_changed(frame_of(pte_read((const pte_t *)subject)), frame_of(amount));
    }
}
