/*
 * Looking at an address space from outside. Nothing is counted as pages come and go, which would
 * slow down every fault for the sake of a rare question. The answer is worked out from the page
 * table when somebody asks.
 */
#include "inspect/inspect.h"

#include "lib/string.h"
#include "mm/pages/extra/usage.h"

/* How many PTEs map a page. A reference held for a moment by the kernel counts as one too. */
static int page_sharers(const struct page *page)
{
    bool cached = page->kind != PAGE_ANON || swap_slot_count(page->slot) > 0;

    return MAX(page_refs(page) - cached, 1);
}

static void usage_add_page(struct memory_usage *usage, const struct page *page, pte_t pte)
{
    if (page == zero_page)
        return;

    int sharers = page_sharers(page);
    bool dirty = page_test(page, PAGE_DIRTY) || (page->kind == PAGE_ANON && !page->slot);

    usage->anon += page->kind == PAGE_ANON;
    usage->file += page->kind == PAGE_FILE;
    usage->shmem += page->kind == PAGE_SHARED;
    usage->shared_dirty += sharers > 1 && dirty;
    usage->shared_clean += sharers > 1 && !dirty;
    usage->private_dirty += sharers == 1 && dirty;
    usage->private_clean += sharers == 1 && !dirty;
    usage->proportional += PAGE_SIZE / sharers;
    usage->referenced += (pte & PTE_A) || page_test(page, PAGE_REFERENCED);
    usage->locked += (pte & PTE_LOCKED) != 0;
}

static void usage_add_region(struct memory_usage *usage, struct space *space,
                             const struct region *region)
{
    usage->size += (region->end - region->start) / PAGE_SIZE;
    for (vaddr_t start = region->start; start < region->end;) {
        spin_lock(&space->table.lock);

        struct pte_run run = pagetable_find_run(&space->table, start, region->end);

        for (size_t i = 0; i < (run.end - run.start) / PAGE_SIZE; i++) {
            pte_t pte = run.huge ? pte_read(run.ptes) + pte_make(i, 0) : pte_read(&run.ptes[i]);

            if (pte & PTE_FRAME)
                usage_add_page(usage, pte_page(pte), pte);
            usage->swap += pte_is_swap(pte);
            usage->huge += run.huge;
        }
        spin_unlock(&space->table.lock);
        start = run.end;
        sched_pause_point();
    }
}

bool inspect_region(struct space *space, vaddr_t address, struct region_info *info,
                    struct memory_usage *usage)
{
    sleeplock_share(&space->lock);

    const struct region *region = region_after(space, address);

    if (region) {
        *info = (struct region_info){region->start, region->end, region->flags, 0, region->backing};
        if (region->backing) {
            info->offset = (uint64_t)region->mapping.index * PAGE_SIZE;
            region->backing->ops->hold(region->backing);
        }
        if (usage)
            usage_add_region(memset(usage, 0, sizeof(*usage)), space, region);
    }
    sleeplock_release(&space->lock);
    return region != NULL;
}

void inspect_space(struct space *space, struct memory_usage *usage)
{
    memset(usage, 0, sizeof(*usage));
    sleeplock_share(&space->lock);
    for_each_region(region, space, 0, USER_END)
        usage_add_region(usage, space, region);
    usage->tables = load_once(&space->table.table_pages);
    sleeplock_release(&space->lock);
}

struct page_info inspect_page(struct space *space, vaddr_t address)
{
    spin_lock(&space->table.lock);

    pte_t pte = address < USER_END ? pagetable_peek(&space->table, address) : 0;
    struct page_info info = {.swapped = pte_is_swap(pte), .place = pte_pfn(pte)};

    if (pte & PTE_FRAME) {
        const struct page *page = pte_page(pte);

        info.present = true;
        info.cached = page->kind == PAGE_FILE || page->kind == PAGE_SHARED;
        info.exclusive = page != zero_page && page_sharers(page) == 1;
    }
    spin_unlock(&space->table.lock);
    return info;
}

/* Answers from the page table alone, with `if_empty` for the pages that it knows nothing of. */
static void table_residence(struct pagetable *table, vaddr_t start, uint8_t answers[], size_t count,
                            uint8_t if_empty)
{
    enum table_level level;

    spin_lock(&table->lock);

    const pte_t *place = pagetable_walk(table, start, &level);

    if (level != LEVEL_LEAF) {
        memset(answers, pte_read(place) ? 1 : if_empty, count);
    } else {
        for (uint8_t *end = answers + count; answers < end; answers++) {
            pte_t pte = pte_read(place++);

            if (likely(pte & PTE_FRAME))
                *answers = 1;
            else
                *answers = pte ? swap_cache_has(pte_slot(pte)) : if_empty;
        }
    }
    spin_unlock(&table->lock);
}

static bool page_is_cached(struct backing *backing, uint64_t index)
{
    struct page *page = backing_covers(backing, index) ? pagecache_find(backing, index) : NULL;
    bool cached = page && page_test(page, PAGE_VALID);

    if (page)
        page_put(page);
    return cached;
}

void inspect_residence(struct space *space, const struct region_info *region, vaddr_t start,
                       uint8_t answers[], size_t count)
{
    const uint8_t ask_cache = 2;
    size_t index = (region->offset + start - region->start) / PAGE_SIZE;

    table_residence(&space->table, start, answers, count, region->backing ? ask_cache : 0);
    for (size_t i = 0; region->backing && i < count; i++)
        if (answers[i] == ask_cache)
            answers[i] = page_is_cached(region->backing, index + i);
}

char inspect_frame(pfn_t pfn)
{
    static const char letters[] = {
        [PAGE_RESERVED] = 'r', [PAGE_TAIL] = 'k', [PAGE_PCP] = 'p',    [PAGE_KERNEL] = 'k',
        [PAGE_KMALLOC] = 'k',  [PAGE_SLAB] = 's', [PAGE_TABLE] = 't',  [PAGE_VMALLOC] = 'k',
        [PAGE_ZERO] = 'k',     [PAGE_ANON] = 'a', [PAGE_SHARED] = 'm', [PAGE_FILE] = 'f',
    };
    const struct page *page = pfn_to_page(pfn);
    enum page_kind kind = load_once(&page->kind);

    if (kind == PAGE_ANON && load_once(&page_block(page)->huge_ptes))
        return 'h';

    /* A block's first page is found by clearing the low bits of the frame number. */
    for (unsigned order = 1; kind == PAGE_TAIL && order <= MAX_ORDER; order++) {
        page = pfn_to_page(ALIGN_DOWN(pfn, BIT(order)));
        kind = load_once(&page->kind);
    }
    return kind == PAGE_FREE ? "0123456789A"[MIN(load_once(&page->order), MAX_ORDER)]
                             : letters[kind];
}
