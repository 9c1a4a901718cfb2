/*
 * Looking at an address space from outside. Nothing is counted as pages come and go, which would
 * slow down every fault for the sake of a rare question. The answer is worked out from the page
 * table when somebody asks.
 */
#include "inspect/inspect.h"

#include "lib/string.h"
#include "mm/frames/zone.h"
#include "mm/pages/extra/swap.h"
#include "mm/pages/pagecache.h"
#include "mm/pages/userpage.h"

/* How many entries map a page. A reference held for a moment by the kernel counts as one too. */
static int page_sharers(const struct page *page)
{
    bool cached = page->kind != PAGE_ANON || swap_slot_count(page->slot) > 0;

    return MAX(page_refs(page) - cached, 1);
}

static void usage_add_page(struct memory_usage *usage, const struct page *page, pte_t entry)
{
    if (page == zero_page)
        return;

    int sharers = page_sharers(page);
    bool dirty = page_test(page, PAGE_DIRTY) || (page->kind == PAGE_ANON && !page->slot);

    usage->anon += page->kind == PAGE_ANON;
    usage->file += page->kind == PAGE_FILE;
    usage->shmem += page->kind == PAGE_SHARED;
    if (sharers > 1)
        ++*(dirty ? &usage->shared_dirty : &usage->shared_clean);
    else
        ++*(dirty ? &usage->private_dirty : &usage->private_clean);
    usage->proportional += PAGE_SIZE / sharers;
    usage->referenced += (entry & PTE_A) || page_test(page, PAGE_REFERENCED);
    usage->locked += !!(entry & PTE_LOCKED);
}

static void usage_add_region(struct memory_usage *usage, struct space *space,
                             const struct region *region)
{
    usage->size += (region->end - region->start) / PAGE_SIZE;
    spin_lock(&space->table.lock);
    for_each_run(run, &space->table, region->start, region->end) {
        for (size_t i = 0; i < (run.end - run.start) / PAGE_SIZE; i++) {
            pte_t entry = pte_read(&run.entries[run.huge ? 0 : i]);

            if (entry & PTE_FRAME)
                usage_add_page(usage, pte_page(entry) + (run.huge ? i : 0), entry);
            usage->swap += pte_is_swap(entry);
            usage->huge += run.huge;
        }
    }
    spin_unlock(&space->table.lock);
}

bool inspect_region(struct space *space, vaddr_t address, struct region_info *info,
                    struct memory_usage *usage)
{
    sleeplock_share(&space->lock);

    const struct region *region = region_after(space, address);

    if (region) {
        *info = (struct region_info){region->start, region->end, region->flags, 0, region->object};
        if (region->object) {
            info->offset = (uint64_t)region->view.index * PAGE_SIZE;
            region->object->ops->hold(region->object);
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

    pte_t entry = address < USER_END ? pagetable_peek(&space->table, address) : 0;
    struct page_info info = {.swapped = pte_is_swap(entry), .place = pte_pfn(entry)};

    if (entry & PTE_FRAME) {
        const struct page *page = pte_page(entry);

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
            pte_t entry = pte_read(place++);

            if (likely(entry & PTE_FRAME))
                *answers = 1;
            else
                *answers = entry ? swap_cache_has(pte_slot(entry)) : if_empty;
        }
    }
    spin_unlock(&table->lock);
}

void inspect_residence(struct space *space, const struct region_info *region, vaddr_t start,
                       uint8_t answers[], size_t count)
{
    const uint8_t ask_cache = 2;
    size_t index = (region->offset + start - region->start) / PAGE_SIZE;

    table_residence(&space->table, start, answers, count, region->object ? ask_cache : 0);
    for (size_t i = 0; region->object && i < count; i++)
        if (answers[i] == ask_cache)
            answers[i] = pagecache_has(region->object, index + i);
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

    if (kind == PAGE_ANON && load_once(&page_block(page)->huge_entries))
        return 'h';

    /* A block's first page is found by clearing the low bits of the frame number. */
    for (unsigned order = 1; kind == PAGE_TAIL && order <= MAX_ORDER; order++) {
        page = pfn_to_page(ALIGN_DOWN(pfn, BIT(order)));
        kind = load_once(&page->kind);
    }
    return kind == PAGE_FREE ? "0123456789A"[MIN(load_once(&page->order), MAX_ORDER)]
                             : letters[kind];
}
