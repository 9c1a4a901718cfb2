/*
 * Faults on files and shared memory. The entry is pointed at the page cache's own frame, which is
 * how fifty processes come to run one copy of a library.
 *
 * Mapping a page that is cached already costs no memory and far less than a trap, so a fault maps
 * all the cached neighbours of its page as well. It holds the object's lock meanwhile. Truncation
 * takes that lock to remove pages and again to unmap them, so it cannot miss an entry made here.
 */
#include "mm/fault/fault.h"

#include "arch/mmu.h"
#include "lib/errno.h"
#include "mm/pages/pagecache.h"
#include "mm/pages/userpage.h"
#include "mm/pages/writeback.h"
#include "mm/probe/counters.h"

#define NEIGHBOURS 16 /* an aligned group of so many pages is mapped, and read, together */

/* Keeps the rule of writeback.c. Shared memory needs no room found for it, so it is marked now. */
static bool page_may_be_written(struct page *page)
{
    uint32_t flags = load_once(&page->flags);

    if (flags & PAGE_BUSY)
        return false;
    if (page->kind == PAGE_SHARED)
        page_set(page, PAGE_DIRTY);
    return page->kind == PAGE_SHARED || (flags & PAGE_DIRTY);
}

/* Maps the cached pages from `start` up to `end`, which lie in the fault's leaf table. */
static void map_cached(struct fault *fault, vaddr_t start, vaddr_t end)
{
    const unsigned shared_write = REGION_SHARED | REGION_WRITE;
    bool writable = (fault->region->flags & shared_write) == shared_write;
    struct object *object = fault->region->object;
    uint64_t index = region_index(fault->region, start);
    pte_t *first = fault->place - (fault->address - start) / PAGE_SIZE;
    pte_t *last = first + (end - start) / PAGE_SIZE, flags = fault_pte_flags(fault);
    long filled = 0;

    spin_lock(&object->lock);
    fault_lock_table(fault);
    for (pte_t *place = first; place < last; place++, index++) {
        pte_t entry = pte_read(place);
        struct page *page = !entry || writable ? pagecache_peek(object, index) : NULL;

        if (!page || (entry && pte_page(entry) != page))
            continue;
        if (!entry) {
            entry = pte_for_page(page_get(page), flags);
            filled++;
        }
        pte_write(place, writable && page_may_be_written(page) ? entry | PTE_WRITABLE : entry);
    }
    pagetable_count_entries(first, filled);
    fault_unlock_table(fault);
    spin_unlock(&object->lock);
}

static void map_neighbours(struct fault *fault)
{
    const size_t group = NEIGHBOURS * PAGE_SIZE;
    vaddr_t start = MAX(fault->region->start, ALIGN_DOWN(fault->address, group));
    vaddr_t end = MIN(fault->region->end, ALIGN_UP(fault->address + 1, group));

    end = MAX(end, fault->address + fault_bold_window(fault) * PAGE_SIZE);
    map_cached(fault, start, end);
    while (fault->address + fault->done * PAGE_SIZE < end &&
           pte_allows(pte_read(&fault->place[fault->done]), fault->access))
        fault->done++;
}

/* The faulting page, with a reference. */
static int page_fetch(struct fault *fault, struct page **page)
{
    struct object *object = fault->region->object;
    size_t wanted = object->kind == PAGE_FILE ? MAX(fault->window, NEIGHBOURS) : fault->window;
    int status = pagecache_get(object, region_index(fault->region, fault->address), wanted, page);

    fault->major = status > 0;
    return MIN(status, 0);
}

int fault_file(struct fault *fault)
{
    struct page *page;
    int error = page_fetch(fault, &page);

    if (error)
        return error;
    map_neighbours(fault);
    page_put(page);
    return 0;
}

/* A store to a shared page. If the disk has no room for it, better to say so now than lose it. */
int fault_dirty(struct fault *fault)
{
    struct object *object = fault->region->object;
    struct page *page;

    writeback_throttle(object);

    int error = page_fetch(fault, &page);

    if (error)
        return error;
    if (!(error = pagecache_make_dirty(object, page)))
        map_neighbours(fault);
    page_put(page);
    return error == -EAGAIN ? 0 : error;
}

/* A store to a private page that was never mapped: it goes straight to a copy. */
int fault_file_copy(struct fault *fault)
{
    struct page *page, *copy;
    int error = page_fetch(fault, &page);

    if (error)
        return error;
    if (!(copy = user_page_alloc(PAGE_ANON, ALLOC_SLEEP))) {
        page_put(page);
        return -ENOMEM;
    }
    page_copy(page_address(copy), page_address(page));
    COUNT(page_copy);
    fault_lock_table(fault);

    /* Truncation clears page->object before it comes for this lock, to unmap private copies. */
    bool wanted = pte_read(fault->place) == 0 && load_once(&page->object);

    if (wanted) {
        fault_install_private(fault, &copy, 1);
        pagetable_count_entries(fault->place, 1);
    }
    fault_unlock_table(fault);
    if (!wanted)
        page_put(copy);
    page_put(page);
    return 0;
}
