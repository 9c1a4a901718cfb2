/*
 * Replacement lists. Each zone keeps its user pages in two pools, because a file's page can often
 * just be dropped while an anonymous one must go to swap. Each pool has two lists:
 *
 *     new pages --> | inactive: newest ... oldest | --> reclaim looks here
 *                   | active:   newest ... oldest |
 *
 * Which pages become active is up to policy.c; a policy need not use that list at all.
 *
 * A list holds no reference. To work on a page, reclaim and compaction isolate it: they take it
 * off its list, with a reference, so that no two of them ever have the same page.
 */
#include "mm/pages/extra/lru.h"

#include "mm/pages/userpage.h"

struct lru_list {
    struct list pages;
    size_t count;
};

static struct lru {
    struct spinlock lock; /* guards the lists, and each page's PAGE_LISTED */
    struct lru_list lists[POOL_COUNT][2];
} OWN_CACHE_LINE lrus[MAX_ZONES];

void lru_init(void)
{
    for (struct lru *lru = lrus; lru < lrus + zone_count; lru++) {
        spin_init(&lru->lock, RANK_LRU);
        for (int pool = 0; pool < POOL_COUNT; pool++) {
            list_init(&lru->lists[pool][false].pages);
            list_init(&lru->lists[pool][true].pages);
        }
    }
}

size_t lru_count(const struct zone *zone, enum lru_pool pool, bool active)
{
    return load_once(&lrus[zone - zones].lists[pool][active].count);
}

static inline struct lru *lru_of(const struct page *page)
{
    return likely(zone_count == 1) ? lrus : &lrus[page_zone(page) - zones];
}

static inline struct lru_list *list_of(struct lru *lru, const struct page *page, uint32_t flags)
{
    struct lru_list *pool = page->kind == PAGE_FILE ? lru->lists[POOL_FILE] : lru->lists[POOL_ANON];

    return flags & PAGE_ACTIVE ? pool + 1 : pool;
}

static inline void page_list(struct lru *lru, struct page *page)
{
    struct lru_list *list = list_of(lru, page, page_set(page, PAGE_LISTED));

    list_add_front(&list->pages, &page->link);
    list->count++;
}

static inline void page_unlist(struct lru *lru, struct page *page)
{
    uint32_t flags = page_clear(page, PAGE_LISTED);

    if (flags & PAGE_LISTED) {
        list_remove(&page->link);
        list_of(lru, page, flags)->count--;
    }
}

/* Applies `change` to each page under its zone's lock, which it keeps while the zone stays. */
static inline void lru_apply(struct page *const pages[], size_t count,
                             void (*change)(struct lru *lru, struct page *page))
{
    for (struct page *const *end = pages + count; pages < end;) {
        struct lru *lru = lru_of(*pages);

        spin_lock(&lru->lock);
        do
            change(lru, *pages++);
        while (pages < end && lru_of(*pages) == lru);
        spin_unlock(&lru->lock);
    }
}

/* Makes each page the newest of the list that its PAGE_ACTIVE flag names. */
void lru_add(struct page *const pages[], size_t count)
{
    lru_apply(pages, count, page_list);
}

/* For pages that are being freed, whether or not they are on a list. */
void lru_remove(struct page *const pages[], size_t count)
{
    lru_apply(pages, count, page_unlist);
}

static bool isolate_locked(struct lru *lru, struct page *page)
{
    if (!page_test(page, PAGE_LISTED) || !page_try_get(page))
        return false;
    page_unlist(lru, page);
    return true;
}

/* Isolates up to `wanted` pages of one list, oldest first, and says how many. */
int lru_isolate_oldest(struct zone *zone, enum lru_pool pool, bool active, struct page *pages[],
                       int wanted)
{
    struct lru *lru = &lrus[zone - zones];
    struct list *list = &lru->lists[pool][active].pages;
    int count = 0;

    spin_lock(&lru->lock);
    for (struct list *link = list->prev; link != list && count < wanted;) {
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

/* Ends an isolation, for a page that stays. */
void lru_put_back(struct page *page)
{
    lru_add(&page, 1);
    page_put(page);
}
