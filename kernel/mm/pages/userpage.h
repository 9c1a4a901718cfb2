/* The life of a user page: its references, and the busy lock. */
#pragma once

#include "mm/frames/alloc.h"
#include "mm/pages/backing.h"

extern struct page *zero_page;

void user_pages_init(void);
void user_page_adopt(struct page *page, enum page_kind kind);
struct page *user_page_alloc(enum page_kind kind, unsigned flags);
size_t anon_pages_alloc(struct page *pages[], size_t wanted, unsigned flags);
void anon_pages_enrol(struct page *const pages[], size_t count, struct object *family,
                      vaddr_t address);

/* These never sleep, and may be called under any lock up to RANK_TABLE. */
void pages_put(struct page *const pages[], size_t count);
bool page_try_get(struct page *page);

void page_lock(struct page *page);
void page_unlock(struct page *page);

/* The caller already has a reference, or holds a lock that protects one. */
static inline struct page *page_get(struct page *page)
{
    atomic_add(&page->refs, 1);
    return page;
}

static inline void page_put(struct page *page)
{
    pages_put(&page, 1);
}

/* Acquire order: a sole owner must see all that the other owners did before they let go. */
static inline int page_refs(const struct page *page)
{
    return __atomic_load_n(&page->refs, __ATOMIC_ACQUIRE);
}

static inline bool page_try_lock(struct page *page)
{
    return !(page_set(page, PAGE_BUSY) & PAGE_BUSY);
}

/*
 * Whether a private page may be written in place, through the entry that the caller has locked.
 * If so, any copy in swap is now out of date.
 */
static inline bool page_claim_for_writing(struct page *page)
{
    if (page->kind != PAGE_ANON || page_refs(page) != 1)
        return false;
    page_set(page, PAGE_DIRTY);
    return true;
}
