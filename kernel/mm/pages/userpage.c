/*
 * User pages. One count, `refs`, decides how long a page lives. It has one reference for
 *
 *     each entry that maps it            the page cache, if it is in that
 *     each function that is using it     its swap slot, while any entry names that
 *
 * So a single comparison answers the two questions that matter. May a process write to a private
 * page in place? Only if its own entry is the one reference. May reclaim free or move a page? Only
 * if, once it is unmapped, no reference is left but reclaim's and the cache's. To hold a reference
 * is therefore to pin the page.
 *
 * PAGE_BUSY is a sleeping lock. It is held across I/O, and keeps a page in its cache, and so the
 * cache's object alive. Tasks that wait for it share a few queues, to keep struct page small.
 */
#include "mm/pages/userpage.h"

#include "base/print.h"
#include "mm/pages/extra/lru.h"
#include "mm/pages/extra/swap.h"
#include "mm/probe/counters.h"
#include "sched/sched.h"

#define WAIT_QUEUES 16

struct page *zero_page;

static struct page_waiters {
    struct spinlock lock;
    struct waitq queue;
} page_waiters[WAIT_QUEUES];

void user_pages_init(void)
{
    for (int i = 0; i < WAIT_QUEUES; i++) {
        spin_init(&page_waiters[i].lock, RANK_WAIT);
        waitq_init(&page_waiters[i].queue);
    }
    if (!(zero_page = alloc_pages(0, ALLOC_ZERO)))
        panic("no memory for the zero page");
    zero_page->kind = PAGE_ZERO;
    zero_page->refs = 1; /* never dropped */
}

static inline void count_kind(enum page_kind kind, long change)
{
    if (kind == PAGE_ANON)
        COUNT_ADD(nr_anon_pages, change);
    else if (kind == PAGE_FILE)
        COUNT_ADD(nr_file_pages, change);
    else
        COUNT_ADD(nr_shmem, change);
}

/* Makes a freshly allocated frame a user page, with one reference and no object. */
void user_page_adopt(struct page *page, enum page_kind kind)
{
    page->kind = kind;
    page->object = NULL;
    page->refs = 1;
    page->flags = 0;
    page->slot = 0;
    count_kind(kind, 1);
}

struct page *user_page_alloc(enum page_kind kind, unsigned flags)
{
    struct page *page = alloc_pages(0, flags | ALLOC_MOVABLE);

    if (page)
        user_page_adopt(page, kind);
    return page;
}

/* Up to `wanted` private pages; says how many. */
size_t anon_pages_alloc(struct page *pages[], size_t wanted, unsigned flags)
{
    if (wanted == 1)
        return (pages[0] = user_page_alloc(PAGE_ANON, flags)) != NULL;

    size_t count = alloc_page_batch(pages, wanted, flags | ALLOC_MOVABLE);

    for (size_t i = 0; i < count; i++)
        user_page_adopt(pages[i], PAGE_ANON);
    return count;
}

/* Gives new private pages their places, from `address` up, and lets reclaim see them. */
void anon_pages_enrol(struct page *const pages[], size_t count, struct object *family,
                      vaddr_t address)
{
    for (size_t i = 0; i < count; i++) {
        pages[i]->object = family;
        pages[i]->index = address / PAGE_SIZE + i;
    }
    family_get(family, count);
    lru_add(pages, count);
}

/* Frees pages that have no references left. */
static void pages_release(struct page *const pages[], size_t count)
{
    bool hot = pages[0]->flags & PAGE_LISTED; /* if not, reclaim chose it for being unused */

    lru_remove(pages, count);
    for (size_t first = 0, end = 0; first < count; first = end) {
        struct object *object = pages[first]->object;
        enum page_kind kind = pages[first]->kind;

        for (; end < count && pages[end]->kind == kind && pages[end]->object == object; end++) {
            if (unlikely(pages[end]->slot))
                swap_cache_remove(pages[end]);
            pages[end]->kind = PAGE_KERNEL;
            pages[end]->count = 1;
        }
        count_kind(kind, -(long)(end - first));
        if (kind == PAGE_ANON && object)
            family_put(object, end - first);
    }
    if (count > 1)
        free_page_batch(pages, count);
    else if (hot)
        free_pages(pages[0], 0);
    else
        free_page_cold(pages[0]);
}

/* Drops one reference to each page. */
void pages_put(struct page *const pages[], size_t count)
{
    struct page *unused[CLUSTER_PAGES];
    size_t found = 0;

    for (size_t i = 0; i < count; i++) {
        DEBUG_ASSERT(pages[i]->kind >= PAGE_ZERO && page_refs(pages[i]) > 0);
        if (!refs_drop(&pages[i]->refs))
            continue;
        unused[found++] = pages[i];
        if (found == ARRAY_LEN(unused)) {
            pages_release(unused, found);
            found = 0;
        }
    }
    if (found > 0)
        pages_release(unused, found);
}

/* For a page found on a replacement list, which holds no reference. Fails if it is being freed. */
bool page_try_get(struct page *page)
{
    int32_t refs = load_once(&page->refs);

    while (refs > 0)
        if (__atomic_compare_exchange_n(&page->refs, &refs, refs + 1, false, __ATOMIC_ACQ_REL,
                                        __ATOMIC_RELAXED))
            return true;
    return false;
}

static struct page_waiters *waiters_for(const struct page *page)
{
    return &page_waiters[page_to_pfn(page) % WAIT_QUEUES];
}

/* The caller has a reference. It may have other pages busy only if they come earlier in a file. */
void page_lock(struct page *page)
{
    struct page_waiters *waiters = waiters_for(page);

    might_sleep();
    if (page_try_lock(page))
        return;

    /* Both flags are set in one step: the holder either has let go already, or will wake us. */
    spin_lock(&waiters->lock);
    while (page_set(page, PAGE_BUSY | PAGE_WAITERS) & PAGE_BUSY)
        waitq_sleep(&waiters->queue, &waiters->lock, "busy page");
    spin_unlock(&waiters->lock);
}

void page_unlock(struct page *page)
{
    if (page_clear(page, PAGE_BUSY | PAGE_WAITERS) & PAGE_WAITERS) {
        struct page_waiters *waiters = waiters_for(page);

        spin_lock(&waiters->lock);
        waitq_wake_all(&waiters->queue);
        spin_unlock(&waiters->lock);
    }
}
