/*
 * Walking the reverse map. One walk serves ageing, eviction and migration; they differ only in
 * what they do to a PTE:
 *
 *     for each range of addresses where the pages may be       rmap.c or family.c knows them
 *         for each page                                        under that table's lock
 *             if the PTE at the page's address maps it, act
 *         fence, once
 *
 * A process may never have touched the page, or may have a copy of its own there: hence the
 * comparison. A page's reference count says how many PTEs it can have, so the walk stops as soon
 * as it has met the only one, or removed the last.
 */
#include "mm/reclaim/ptes.h"

#include "mm/pages/extra/family.h"
#include "mm/pages/extra/lru.h"
#include "mm/pages/extra/swap.h"

struct walk {
    /* Pages with one backing, or from one address space. */
    struct page *const *pages;
    int count;
    uint64_t pending;         /* a bit for each that may have a PTE still to be found */
    uint32_t lowest, highest; /* of their indices */
    void (*act)(struct walk *walk);
    struct page *target; /* for ptes_redirect */

    /* The PTE in hand. */
    struct page *page;
    struct pagetable *table;
    vaddr_t address;
    pte_t *place;
    enum table_level level;
    struct tlb_batch batch;
};

/*
 * The most PTEs that can map a page: its references, less ours and its cache's. A slot's count can
 * only fall meanwhile, so it is read second.
 */
static int ptes_at_most(const struct page *page)
{
    int others = page_refs(page) - 1;

    if (page->kind != PAGE_ANON || swap_slot_count(page->slot) > 0)
        others--;
    return others;
}

/* Finds the PTE for the walk's address, and says whether it maps the walk's page. */
static bool walk_probe(struct walk *walk)
{
    walk->place = pagetable_walk(walk->table, walk->address, &walk->level);

    pte_t pte = pte_read(walk->place);
    size_t within = walk->address % level_size(walk->level) / PAGE_SIZE;

    return (pte & PTE_FRAME) && pte_page(pte) + within == walk->page;
}

/* Looks in a range of `size` pages that begins with the page at `index`. Indices wrap round. */
static void walk_range(struct walk *walk, struct pagetable *table, vaddr_t start, uint32_t index,
                       size_t size)
{
    if (walk->lowest - index >= size && index - walk->lowest > walk->highest - walk->lowest)
        return;
    walk->table = table;
    tlb_batch_init(&walk->batch, &table->tlb, pages_put);
    spin_lock(&table->lock);
    for (int i = 0; i < walk->count; i++) {
        uint32_t offset = walk->pages[i]->index - index;

        walk->page = walk->pages[i];
        walk->address = start + offset * PAGE_SIZE;
        if (!(walk->pending & BIT(i)) || offset >= size || !walk_probe(walk))
            continue;
        if (ptes_at_most(walk->page) == 1)
            walk->pending &= ~BIT(i);
        walk->act(walk);
    }
    tlb_batch_finish(&walk->batch);
    spin_unlock(&table->lock);
    sched_pause_point();
}

/* Looks wherever a backing's pages are mapped. */
static void walk_backing(struct walk *walk, struct backing *backing)
{
    struct mapping *mapping = NULL;

    sleeplock_share(&backing->mappings_lock);
    while (walk->pending &&
           (mapping = rmap_next(backing, mapping, walk->lowest, walk->highest + 1UL)))
        walk_range(walk, mapping->table, mapping->start, mapping->index,
                   mapping->node.weight - mapping->index);
    sleeplock_release(&backing->mappings_lock);
}

/* Looks in one address space: where the pages were made, and wherever mremap has put any. */
static void walk_member(struct walk *walk, struct anon_space *member)
{
    if (!walk->pending || !member || !member->table)
        return;
    walk_range(walk, member->table, 0, 0, USER_END / PAGE_SIZE);
    list_for_each(view, &member->views, struct anon_view, link) {
        vaddr_t start = load_once(&view->start), end = load_once(&view->end);

        if (!walk->pending)
            break;
        walk_range(walk, member->table, start, start / PAGE_SIZE - view->shift,
                   (end - start) / PAGE_SIZE);
    }
}

/* Tries the two likeliest members of a family first. A page that is shared needs them all. */
static void walk_family(struct walk *walk, struct anon_space *maker)
{
    struct family *family = maker->family;

    sleeplock_share(&family->lock);
    walk_member(walk, maker);
    walk_member(walk, load_once(&family->recent));
    list_for_each(member, &family->members, struct anon_space, link) {
        if (!walk->pending)
            break;
        store_once(&family->recent, member);
        walk_member(walk, member);
    }
    sleeplock_release(&family->lock);
}

/* Walks for each group of neighbours in `pages` that have one owner. */
static void walk_pages(struct walk *walk, struct page *const pages[], int count)
{
    for (int first = 0; first < count; first += walk->count) {
        walk->pages = pages + first;
        walk->pending = 0;
        walk->lowest = UINT32_MAX;
        walk->highest = 0;
        for (walk->count = 0; first + walk->count < count; walk->count++) {
            const struct page *page = walk->pages[walk->count];

            if (page->backing != pages[first]->backing)
                break;
            if (ptes_at_most(page) > 0)
                walk->pending |= BIT(walk->count);
            walk->lowest = MIN(walk->lowest, page->index);
            walk->highest = MAX(walk->highest, page->index);
        }
        if (walk->pending && pages[first]->kind == PAGE_ANON)
            walk_family(walk, pages[first]->anon_space);
        else if (walk->pending)
            walk_backing(walk, pages[first]->backing);
    }
}

/* Makes the PTE in hand a small one. */
static void pte_split(struct walk *walk)
{
    if (walk->level != LEVEL_LEAF) {
        huge_split(walk->table, walk->place);
        walk->place = pagetable_walk(walk->table, walk->address, &walk->level);
    }
}

/* Clearing A needs the fence too: a hart that has the PTE cached would not set it again. */
static void pte_age(struct walk *walk)
{
    pte_t pte = pte_read(walk->place);
    bool last_of_pte = IS_ALIGNED(walk->address + PAGE_SIZE, level_size(walk->level));

    if (pte & PTE_LOCKED)
        lru_set_locked(walk->page, true);
    if (pte & PTE_A)
        page_set(walk->page, PAGE_REFERENCED);
    if ((pte & PTE_A) && last_of_pte) {
        pte_change(walk->place, pte & ~PTE_A);
        tlb_batch_add(&walk->batch, walk->address, NULL);
    }
}

/* Fences even a PTE that is read-only already: fork may have made it so, and not fenced yet. */
static void pte_protect(struct walk *walk)
{
    pte_split(walk);
    pte_change(walk->place, pte_read(walk->place) & ~PTE_WRITABLE);
    tlb_batch_add(&walk->batch, walk->address, NULL);
}

static void pte_remove(struct walk *walk)
{
    struct page *page = walk->page;

    if (pte_read(walk->place) & PTE_LOCKED) {
        lru_set_locked(page, true);
        return;
    }
    pte_split(walk);
    if (page->kind == PAGE_ANON) {
        swap_slot_get(page->slot);
        pte_change(walk->place, pte_for_slot(page->slot));
    } else {
        pte_clear(walk->place);
    }
    tlb_batch_add(&walk->batch, walk->address, page);
}

static void pte_redirect(struct walk *walk)
{
    pte_t flags = pte_read(walk->place) & PTE_FLAGS;

    if (flags & PTE_X)
        tlb_fence_code(&walk->table->tlb); /* or a hart could run what the target held before */
    if (flags & PTE_LOCKED)
        lru_set_locked(walk->target, true);
    pte_change(walk->place, pte_for_page(page_get(walk->target), flags));
    tlb_batch_add(&walk->batch, walk->address, walk->page);
}

/* Sets up a walk, but for its batch, which is large, and runs it. */
static void ptes_apply(struct page *const pages[], int count, void (*act)(struct walk *walk),
                       struct page *target)
{
    struct walk walk;

    walk.act = act;
    walk.target = target;
    walk_pages(&walk, pages, count);
}

/* Moves the PTEs' A bits into each page's PAGE_REFERENCED. */
void ptes_gather_references(struct page *const pages[], int count)
{
    ptes_apply(pages, count, pte_age, NULL);
}

/* Makes every PTE of a page read-only. */
void ptes_write_protect(struct page *page)
{
    ptes_apply(&page, 1, pte_protect, NULL);
}

/* Removes all PTEs but locked ones. Those of a private page name its swap slot from now on. */
void ptes_unmap(struct page *const pages[], int count)
{
    ptes_apply(pages, count, pte_remove, NULL);
}

/* Makes the PTEs of a write-protected page map a copy of it instead. */
void ptes_redirect(struct page *page, struct page *target)
{
    pte_publish_barrier();
    ptes_apply(&page, 1, pte_redirect, target);
}
