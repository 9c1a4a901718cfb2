/* The reverse map of private pages. The calls that the core makes are in mm/extras.h. */
#pragma once

#include "mm/mmu/pagetable.h"
#include "sched/sleeplock.h"

/* The address spaces that descend from one exec by fork. Only they can share a private page. */
struct family {
    struct sleeplock lock;     /* guards the members, and their tables and views; walks share it */
    struct list members;       /* oldest first */
    struct anon_space *recent; /* a hint: where a walk last found what it was looking for */
    int refs;                  /* one for each struct anon_space */
};

/* One of those address spaces. This outlives it, for as long as any page points here. */
struct anon_space {
    struct family *family;
    struct list link;
    struct pagetable *table; /* NULL once the address space has gone */
    struct list views;       /* oldest first */
    long refs;               /* one for the address space, and one for each page */
};

/* Says that pages may also be found `shift` pages away from where their indices say. */
struct anon_view {
    struct list link;
    struct anon_space *space;
    int users; /* regions */
    uint32_t shift;
    vaddr_t start, end;     /* covers every such page; changed under the table's lock */
    struct anon_view *twin; /* the child's, during a fork */
};

bool anon_space_recount(const struct page *page, int change);
void anon_space_put(struct anon_space *space, long count);
struct anon_view *anon_view_create(struct anon_space *space, const struct anon_view *old,
                                   vaddr_t from, vaddr_t to, size_t size);

/* Records where new private pages are mapped, from `address` up. The table is locked. */
static inline void anon_pages_place(struct page *const pages[], size_t count,
                                    struct anon_space *space, struct anon_view *view,
                                    vaddr_t address)
{
    uint32_t index = address / PAGE_SIZE;

    if (unlikely(view)) {
        index -= view->shift;
        store_once(&view->start, MIN(view->start, address));
        store_once(&view->end, MAX(view->end, address + count * PAGE_SIZE));
    }
    for (size_t i = 0; i < count; i++) {
        struct page *page = pages[i];

        page->anon_space = space;
        page->index = index + i;
    }
    atomic_add(&space->refs, count);
}
