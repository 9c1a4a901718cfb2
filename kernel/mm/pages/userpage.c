/*
 * User pages. One reference count, `refs`, decides how long a page lives. It has one for
 *
 *     each PTE that maps it              the page cache, if it is in that
 *     each function that is using it     its swap slot, while any PTE names that
 *
 * So a single comparison answers the two questions that matter. May a process write to a private
 * page in place? Only if its own PTE is the one reference. May reclaim free or move a page? Only
 * if, once it is unmapped, no reference is left but reclaim's and the cache's. To hold a reference
 * is therefore to pin the page.
 *
 * PAGE_BUSY is a sleeping lock. It is held across I/O, and keeps a page in its cache, and so the
 * cache's backing alive. Tasks that wait for it share a few queues, to keep struct page small.
 */
#include "mm/pages/userpage.h"

#include "base/print.h"
#include "sched/sched.h"

#define WAIT_QUEUES 16

struct page *zero_page;

static struct page_waiters {
    struct spinlock lock;
    struct waitq queue;
} page_waiters[WAIT_QUEUES];

/* Makes the wait queues, and the zero page. */
void user_pages_init(void)
{
    for (int i = 0; i < WAIT_QUEUES; i++) {
        spin_init(&page_waiters[i].lock, RANK_WAIT);
        waitq_init(&page_waiters[i].queue);
    }
    zero_page = alloc_pages(0, ALLOC_ZERO);
    if (!zero_page)
        panic("no memory for the zero page");
    zero_page->kind = PAGE_ZERO;
    zero_page->refs = 1; /* never dropped */
}

/* Makes a frame that has just been allocated a user page, with one reference and no owner. */
void user_page_adopt(struct page *page, enum page_kind kind)
{
    page->kind = kind;
    page->backing = NULL;
    page->refs = 1;
    page->slot = 0;
    PROBE(PAGE_USE, page, 0);
    count_user_pages(kind, +1);
}

/* A new user page with one reference, or NULL. */
struct page *user_page_alloc(enum page_kind kind, unsigned flags)
{
    struct page *page = alloc_pages(0, flags | ALLOC_MOVABLE);

    if (page)
        user_page_adopt(page, kind);
    return page;
}

/* Drops a reference, and frees the page if it was the last. A table's lock may be held. */
void page_put(struct page *page)
{
    DEBUG_PROBE(PAGE_PUT, page, 1);
    if (!refs_drop(&page->refs))
        return;
    lru_forget(page);
    count_user_pages(page->kind, -1);
    page->kind = PAGE_KERNEL;
    page->count = 1;
    free_pages(page, 0);
}

/* Drops one reference to each page. */
void pages_put(struct page *const pages[], size_t count)
{
    if (batch_put_pages(pages, count))
        return;
    for (size_t i = 0; i < count; i++)
        page_put(pages[i]);
}

/*
 * Whether a private page may be written in place, through the PTE that the caller has locked.
 * If so, any copy in swap is now out of date.
 */
bool page_claim_for_writing(struct page *page)
{
    if (page->kind != PAGE_ANON || page_refs(page) != 1)
        return false;
    page_set(page, PAGE_DIRTY);
    return true;
}

/* Makes a page busy. The caller has a reference, and no page busy that comes later in its file. */
void page_lock(struct page *page)
{
    struct page_waiters *waiters = &page_waiters[page_to_pfn(page) % WAIT_QUEUES];

    might_sleep();
    if (page_try_lock(page))
        return;

    /* Both flags are set in one step: the holder either has let go already, or will wake us. */
    spin_lock(&waiters->lock);
    while (page_set(page, PAGE_BUSY | PAGE_WAITERS) & PAGE_BUSY)
        waitq_sleep(&waiters->queue, &waiters->lock, "busy page");
    spin_unlock(&waiters->lock);
}

/* Ends that, and wakes whoever waits. */
void page_unlock(struct page *page)
{
    if (page_clear(page, PAGE_BUSY | PAGE_WAITERS) & PAGE_WAITERS) {
        struct page_waiters *waiters = &page_waiters[page_to_pfn(page) % WAIT_QUEUES];
        spin_lock(&waiters->lock);
        waitq_wake_all(&waiters->queue);
        spin_unlock(&waiters->lock);
    }
}
