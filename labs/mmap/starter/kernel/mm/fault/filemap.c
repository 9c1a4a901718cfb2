/*
 * Faults on files and shared memory. Like xv6's exec, this kernel gives each process a copy of its
 * own of every file page that it touches. A file cannot be mapped with MAP_SHARED at all: the first
 * touch gets SIGBUS. README.md says what to do instead.
 *
 * fault.c calls these with the space locked, and the table not. Each gives 0, and the access is
 * tried again; or an error.
 */
#include "lib/errno.h"
#include "mm/fault/fault.h"

/* Gives the cache's page for the faulting address, with a reference. Returns 0 or an error. */
static int page_fetch(struct fault *fault, struct page **page)
{
    uint64_t index = region_index(fault->region, fault->address);
    int status = pagecache_get(fault->region->backing, index, page);

    fault->major = status > 0;
    return MIN(status, 0);
}

/*
 * A stopgap for shared anonymous memory, which has no disk to be kept up to date. It takes every
 * access for a store. You will not need it once you have done steps 1 and 2.
 */
static int fault_shared_memory(struct fault *fault)
{
    struct pagetable *table = &fault->space->table;
    struct page *page;
    int error = fault->region->backing->kind == PAGE_FILE ? -EIO : page_fetch(fault, &page);

    if (error)
        return error;
    page_set(page, PAGE_DIRTY);
    unmap_range(table, fault->address, fault->address + PAGE_SIZE);
    spin_lock(&table->lock);
    if (pte_read(fault->place) == 0)
        fault_map(fault, page, fault->region->flags & REGION_WRITE);
    else
        page_put(page);
    spin_unlock(&table->lock);
    return 0;
}

/* A read, or an instruction fetch, in a private or a shared region. The PTE was empty. */
int fault_file(struct fault *fault)
{
    /* Step 1: nothing is being written, so nothing need be copied. */
    if (fault->region->flags & REGION_SHARED)
        return fault_shared_memory(fault);
    return fault_file_copy(fault);
}

/* A store in a shared region. The PTE was empty, or read-only. */
int fault_dirty(struct fault *fault)
{
    /* Step 2. */
    return fault_shared_memory(fault);
}

/* A store in a private region. The PTE was empty. This can stay as it is. */
int fault_file_copy(struct fault *fault)
{
    struct pagetable *table = &fault->space->table;
    struct region *region = fault->region;
    struct page *page;
    int error = page_fetch(fault, &page);

    if (error)
        return error;

    struct page *copy = user_page_alloc(PAGE_ANON, ALLOC_SLEEP);
    if (copy) {
        page_copy(page_address(copy), page_address(page));
        COUNT(page_copy);
        store_once(&region->flags, region->flags | REGION_HAS_COPIES);
        spin_lock(&table->lock);
        if (fault_pte_is_unchanged(fault) && load_once(&page->backing))
            fault_map(fault, copy, region->flags & REGION_WRITE);
        else
            page_put(copy);
        spin_unlock(&table->lock);
    }
    page_put(page);
    return copy ? 0 : -ENOMEM;
}
