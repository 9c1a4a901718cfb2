/*
 * Replacement lists. Each zone keeps its user pages in two pools, because a file's page can often
 * just be dropped while an anonymous one must go to swap. Each pool has three lists:
 *
 *     new pages --> | inactive: newest ... oldest | --> reclaim looks here
 *                   | active:   newest ... oldest |     and, less often, here
 *                   | locked                      |     and never here
 *
 * Which pages become active is up to policy.c; a policy need not use that list at all.
 *
 * A page becomes locked when a PTE with PTE_LOCKED maps it, and stops being so when any such PTE
 * goes. If another process still has it locked, reclaim will meet that PTE, and lock it again.
 *
 * A list holds no reference. To work on a page, reclaim and compaction isolate it: they take it
 * off its list, with a reference, so that no two of them ever have the same page.
 */
#include "mm/pages/extra/lru.h"

#include "mm/pages/backing.h"
#include "mm/pages/extra/family.h"
#include "mm/pages/extra/policy.h"
#include "mm/pages/extra/swap.h"

struct page_list {
    struct list pages;
    size_t count;
};

static struct lru {
    struct spinlock lock; /* guards the lists, and each page's PAGE_LISTED and PAGE_LOCKED */
    struct page_list lists[POOL_COUNT][LRU_LIST_COUNT];
} OWN_CACHE_LINE lrus[MAX_ZONES];

void lru_init(void)
{
    for (struct lru *lru = lrus; lru < lrus + zone_count; lru++) {
        spin_init(&lru->lock, RANK_LRU);
        for (int pool = 0; pool < POOL_COUNT; pool++)
            for (int list = 0; list < LRU_LIST_COUNT; list++)
                list_init(&lru->lists[pool][list].pages);
    }
    policy_init();
}

size_t lru_count(const struct zone *zone, enum lru_pool pool, enum lru_list list)
{
    return load_once(&lrus[zone - zones].lists[pool][list].count);
}

size_t lru_locked_pages(enum lru_pool pool)
{
    size_t sum = 0;

    for_each_zone(zone)
        sum += lru_count(zone, pool, LRU_LOCKED);
    return sum;
}

static inline struct lru *lru_of(const struct page *page)
{
    return likely(zone_count == 1) ? lrus : &lrus[page_zone(page) - zones];
}

/* The list that a page with these flags belongs on. */
static inline struct page_list *list_for(struct lru *lru, const struct page *page, uint32_t flags)
{
    struct page_list *lists = lru->lists[page->kind == PAGE_FILE ? POOL_FILE : POOL_ANON];

    if (likely(!(flags & (PAGE_LOCKED | PAGE_ACTIVE))))
        return &lists[LRU_INACTIVE];
    return &lists[flags & PAGE_LOCKED ? LRU_LOCKED : LRU_ACTIVE];
}

static inline void page_list(struct lru *lru, struct page *page)
{
    struct page_list *list = list_for(lru, page, page_set(page, PAGE_LISTED));

    list_add_front(&list->pages, &page->link);
    list->count++;
    PROBE(LRU_ADD, page, 0);
}

static inline void page_unlist(struct lru *lru, struct page *page)
{
    uint32_t flags = page_clear(page, PAGE_LISTED);

    if (flags & PAGE_LISTED) {
        list_remove(&page->link);
        list_for(lru, page, flags)->count--;
        PROBE(LRU_REMOVE, page, 0);
    }
}

/* Applies `change` to each page under its zone's lock, which it keeps while the zone stays. */
static inline void lru_apply(struct page *const pages[], size_t count,
                             void (*change)(struct lru *lru, struct page *page))
{
    for (size_t i = 0; i < count;) {
        struct lru *lru = lru_of(pages[i]);

        spin_lock(&lru->lock);
        for (; i < count && lru_of(pages[i]) == lru; i++)
            change(lru, pages[i]);
        spin_unlock(&lru->lock);
    }
}

static inline void page_arrive(struct lru *lru, struct page *page)
{
    policy_arrives(page);
    page_list(lru, page);
}

/* Whether pages need only be linked and counted: they share a lock, and nobody is watching. */
static inline bool may_hurry(void)
{
    return zone_count == 1 && !policy->arrives && !DEBUG && !load_once(&trace_enabled);
}

/* Lists new private pages. */
void lru_add(struct page *const pages[], size_t count)
{
    struct page_list *list = &lrus->lists[POOL_ANON][LRU_INACTIVE];

    if (!may_hurry()) {
        lru_apply(pages, count, page_arrive);
        return;
    }
    spin_lock(&lrus->lock);

    struct list *newest = list->pages.next;

#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        struct page *page = pages[i];

        page->flags = PAGE_LISTED; /* nobody else has the page yet */
        page->link.next = newest;
        newest->prev = &page->link;
        newest = &page->link;
    }
    newest->prev = &list->pages;
    list->pages.next = newest;
    list->count += count;
    spin_unlock(&lrus->lock);
}

/* Lists a new private page, and records where it is mapped. The table is locked. */
void lru_add_anon(struct page *page, struct anon_space *space, struct anon_view *view,
                  vaddr_t address)
{
    anon_pages_place(&page, 1, space, view, address);
    lru_apply(&page, 1, page_arrive);
}

/*
 * Lists a new page of a locked backing. If it seems to have been evicted too soon, its next use is
 * not its first. Streaming through a file that can never fit in RAM does not count.
 */
void lru_add_cached(struct page *page)
{
    const struct backing *backing = page->backing;

    if (page->kind == PAGE_FILE && page->index < backing->evicted_end &&
        (backing->read_ahead < CLUSTER_PAGES ||
         backing->size / PAGE_SIZE < zones_managed_pages())) {
        page_set(page, PAGE_SEEN);
        COUNT(file_refault);
    }
    lru_apply(&page, 1, page_arrive);
}

/*
 * read() sets no A bit, but unlike the hardware it can tell the first use of a page from a later
 * one. Only a later one is a reference: if a streamed page earned another turn, the pages just read
 * ahead of it would be evicted first. Small reads count as a new use only at the page's first byte.
 */
void lru_note_read(struct page *page, bool from_start)
{
    if ((page_set(page, PAGE_SEEN) & PAGE_SEEN) && from_start)
        page_set(page, PAGE_REFERENCED);
}

/* How many of the pages, from the first on, have the same lists. */
static size_t pages_sharing_lock(struct page *const pages[], size_t most)
{
    size_t count = zone_count == 1 ? most : 1;

    while (count < MIN(most, CLUSTER_PAGES) && lru_of(pages[count]) == lru_of(pages[0]))
        count++;
    return count;
}

/*
 * Unlists the first page, which has no reference left. The caller has a reference to each of the
 * others. While that is the only one, and they have the first's owner and flags, they are unlisted
 * too, and are then the caller's to free. Says how many there were, with the first.
 *
 * Only isolation could give such a page another reference, and the list's lock keeps that out.
 */
size_t lru_remove_alike(struct page *const pages[], size_t most)
{
    struct page *first = pages[0];
    const struct backing *owner = first->backing;
    struct lru *lru = lru_of(first);

    spin_lock(&lru->lock);

    uint32_t flags = load_once(&first->flags);
    size_t count = 1;

    page_unlist(lru, first);
    if ((flags & PAGE_LISTED) && owner)
        most = pages_sharing_lock(pages, most);
    else
        most = 1;
#pragma GCC unroll 4
    for (; count < most; count++) {
        struct page *page = pages[count];
        struct list *before = page->link.prev, *after = page->link.next;

        if (load_once(&page->refs) != 1 || page->backing != owner || page->flags != flags ||
            page->slot)
            break;
        DEBUG_PROBE(PAGE_PUT, page, 1);
        before->next = after;
        after->prev = before;
        page->flags = 0;
    }
    list_for(lru, first, flags)->count -= count - 1;
    spin_unlock(&lru->lock);

    /* As in refs_drop: or the next owner could overtake what a former one did before letting go. */
    __atomic_thread_fence(__ATOMIC_ACQUIRE);
    return count;
}

/* A user page is being freed: undoes all that reclaim and swap know of it. */
void lru_forget(struct page *page)
{
    lru_apply(&page, 1, page_unlist);
    if (page->slot)
        swap_cache_remove(page);
    if (page->kind == PAGE_ANON && page->anon_space)
        anon_space_put(page->anon_space, 1);
}

/* Moves a page to the locked list, or back. One that is isolated goes there when it is put back. */
void lru_set_locked(struct page *page, bool locked)
{
    struct lru *lru = lru_of(page);

    spin_lock(&lru->lock);

    uint32_t old = locked ? page_set(page, PAGE_LOCKED) : page_clear(page, PAGE_LOCKED);
    struct page_list *list = list_for(lru, page, load_once(&page->flags));

    if (old & PAGE_LISTED) {
        list_remove(&page->link);
        list_for(lru, page, old)->count--;
        list_add_front(&list->pages, &page->link);
        list->count++;
        PROBE(LRU_ADD, page, 0);
    }
    spin_unlock(&lru->lock);
}

void mlock_note(pte_t pte, bool huge)
{
    struct page *first = pte_page(pte), *end = first + (huge ? HUGE_PAGES : 1);

    for (struct page *page = first; page < end && page != zero_page; page++)
        lru_set_locked(page, pte & PTE_LOCKED);
}

/* Takes a reference to a page, and takes it off its list. Fails if it is being freed. */
static bool isolate_locked(struct lru *lru, struct page *page)
{
    if (!page_test(page, PAGE_LISTED))
        return false;
    for (int32_t refs = load_once(&page->refs); refs > 0;) {
        if (__atomic_compare_exchange_n(&page->refs, &refs, refs + 1, false, __ATOMIC_ACQ_REL,
                                        __ATOMIC_RELAXED)) {
            DEBUG_PROBE(PAGE_GET, page, 1);
            page_unlist(lru, page);
            return true;
        }
    }
    return false;
}

/* Isolates up to `wanted` pages of one list, oldest first, and says how many. */
int lru_isolate_oldest(struct zone *zone, enum lru_pool pool, enum lru_list list,
                       struct page *pages[], int wanted)
{
    struct lru *lru = &lrus[zone - zones];
    struct list *head = &lru->lists[pool][list].pages;
    int count = 0;

    spin_lock(&lru->lock);
    for (struct list *link = head->prev; link != head && count < wanted;) {
        struct page *page = container_of(link, struct page, link);

        link = link->prev;
        if (isolate_locked(lru, page))
            pages[count++] = page;
    }
    spin_unlock(&lru->lock);
    return count;
}

/* Isolates any frame of a zone, if it is a user page on a list. */
bool lru_isolate(struct page *page)
{
    struct lru *lru = lru_of(page);

    spin_lock(&lru->lock);

    bool isolated = isolate_locked(lru, page);

    spin_unlock(&lru->lock);
    return isolated;
}

/* Ends an isolation. The page becomes the newest of the list that its flags name. */
void lru_put_back(struct page *page)
{
    lru_apply(&page, 1, page_list);
    page_put(page);
}
