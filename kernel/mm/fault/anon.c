/*
 * The first touch of private anonymous memory, which reads as zeros. A read maps the one zero page
 * that everybody shares, so memory that is only ever read costs nothing but its tables. A write
 * gets a frame of its own.
 */
#include "lib/errno.h"
#include "mm/fault/fault.h"

/* A first read: maps the zero page, read-only. A later store is then a copy-on-write fault. */
int fault_zero(struct fault *fault)
{
    struct pagetable *table = &fault->space->table;

    spin_lock(&table->lock);
    if (fault_pte_is_unchanged(fault))
        fault_map(fault, page_get(zero_page), false);
    spin_unlock(&table->lock);
    return 0;
}

/* A first write: maps a new page of zeros. */
int fault_anon(struct fault *fault)
{
    struct pagetable *table = &fault->space->table;
    struct page *page = user_page_alloc(PAGE_ANON, ALLOC_ZERO);

    if (!page)
        return -ENOMEM;
    spin_lock(&table->lock);
    if (fault_pte_is_unchanged(fault))
        fault_map_private(fault, page);
    else
        page_put(page); /* another thread was quicker */
    spin_unlock(&table->lock);
    return 0;
}
