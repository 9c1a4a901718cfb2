/*
 * vmcheck: an audit of every frame. With all other tasks stopped, it walks the free lists, the page
 * tables and the caches, and takes one off a page's count for each reference that it finds. Every
 * count should then be 0. A second walk puts them back, so the audit needs no memory of its own.
 *
 *     a count below 0     doubly owned: it will be freed while somebody still uses it
 *     a count above 0     leaked; unless a sleeping task holds it, in the middle of a fault, say
 *
 * So a frame is reported as leaked only if it is a suspect in each of several audits in a row.
 */
#include "inspect/audit.h"

#include "inspect/slabs.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "mm/pages/extra/usage.h"
#include "mm/slab/kmalloc.h"
#include "mm/space/space.h"

/* NULL in a kernel without reclaim. */
WEAK void lru_init(void);
WEAK bool anon_space_recount(const struct page *page, int change);

#define ROUNDS      40
#define ROUND_PAUSE (25 * NS_PER_MS)

struct audit {
    int slot_strikes, table_strikes; /* see total_is_leaked; all else is for one round */

    bool first_round, last_round;
    int change;   /* -1 on the first walk, and +1 on the second, which reports nothing */
    int problems; /* that are certain */
    int suspects;
    long slot_references;
    size_t tables, kernel_pages, free_blocks, pcp_pages;
    size_t dead_spaces; /* objects that last only as long as some page stays in memory */
    size_t length;
    char text[1536];
};

static PRINTF_LIKE(2) void problem(struct audit *audit, const char *format, ...);

struct text_sink {
    struct sink sink;
    struct audit *audit;
};

static void text_put(struct sink *sink, char c)
{
    struct audit *audit = container_of(sink, struct text_sink, sink)->audit;

    if (audit->length < sizeof(audit->text) - 1)
        audit->text[audit->length++] = c;
}

/* All are counted, but only the first few are described. */
static void problem(struct audit *audit, const char *format, ...)
{
    struct text_sink out = {{text_put}, audit};
    va_list args;

    if (audit->change > 0)
        return;
    audit->problems++;
    if (audit->length > sizeof(audit->text) - 200)
        return;
    va_start(args, format);
    sink_printf(&out.sink, "problem: ");
    sink_vprintf(&out.sink, format, args);
    sink_printf(&out.sink, "\n");
    va_end(args);
}

static void audit_mapped_frame(struct audit *audit, pfn_t pfn, vaddr_t address)
{
    struct page *page = pfn_is_valid(pfn) ? pfn_to_page(pfn) : NULL;

    if (!page)
        problem(audit, "address %#lx maps frame %#lx, which is not RAM", address, pfn);
    else if (page_is_user(page) || page == zero_page)
        page->refs += audit->change;
    else if (page_is_free(page))
        problem(audit, "frame %#lx is freed but mapped, at %#lx", pfn, address);
    else
        problem(audit, "frame %#lx is doubly owned: it is mapped at %#lx, and its kind is %s", pfn,
                address, page_kind_name(page->kind));
}

static void audit_run_of_ptes(struct audit *audit, const struct pte_run *run)
{
    size_t filled = 0;

    for (size_t i = 0; i < (run->end - run->start) / PAGE_SIZE; i++) {
        pte_t pte = run->huge ? *run->ptes + pte_make(i, 0) : run->ptes[i];

        filled += pte != 0;
        audit->slot_references += pte_is_swap(pte);
        if (pte & PTE_FRAME)
            audit_mapped_frame(audit, pte_pfn(pte), run->start + i * PAGE_SIZE);
        else if (pte && swap_slot_count(pte_slot(pte)) == 0)
            problem(audit, "swap slot %u is freed but mapped", pte_slot(pte));
    }
    if (run->count > 0 && !run->huge && filled != virt_to_page(run->ptes)->entries)
        problem(audit, "the table for %#lx has %zu entries, and counts %u", run->start, filled,
                virt_to_page(run->ptes)->entries);
}

static void audit_space(struct audit *audit, struct space *space)
{
    const vaddr_t end = ALIGN_UP(USER_END, HUGE_SIZE);

    audit->tables += space->table.table_pages;
    for (struct pte_run run = {.end = 0}; run.end < end;) {
        run = pagetable_find_run(&space->table, run.end, end);
        audit_run_of_ptes(audit, &run);
    }
}

/* The references that a page's cache, or the kernel itself, holds. */
static int cache_references(const struct page *page)
{
    if (page->kind == PAGE_ANON)
        return swap_slot_count(page->slot) > 0;
    return page == zero_page ||
           (page->backing && radix_get(&page->backing->pages, page->index) == page);
}

static void audit_references(struct audit *audit, int change)
{
    audit->change = change;
    list_for_each(space, &all_spaces, struct space, link)
        audit_space(audit, space);
    for (struct page *page = page_array; page < page_array_end; page++) {
        if (page->kind >= PAGE_ZERO)
            page->refs += change * cache_references(page);
        if (page->kind == PAGE_ANON && anon_space_recount)
            audit->dead_spaces += anon_space_recount(page, change);
    }
}

/* Something that may be passing. It is a problem only if it lasts to the last round. */
static bool suspicion_confirmed(struct audit *audit, bool suspect)
{
    audit->suspects += suspect;
    return suspect && audit->last_round;
}

static void audit_user_frame(struct audit *audit, struct page *page)
{
    bool unlisted = lru_init && page != zero_page && !page_test(page, PAGE_LISTED);
    bool suspect =
        (page->refs > 0 || unlisted) && (audit->first_round || page_test(page, PAGE_SUSPECT));

    page->flags = (page->flags & ~PAGE_SUSPECT) | (suspect ? PAGE_SUSPECT : 0);
    if (page->refs < 0)
        problem(audit, "frame %#lx (%s) is doubly owned: %d more references than it counts",
                page_to_pfn(page), page_kind_name(page->kind), -page->refs);
    if (suspicion_confirmed(audit, suspect))
        problem(audit, "frame %#lx (%s) is leaked: %d references that nothing holds%s",
                page_to_pfn(page), page_kind_name(page->kind), page->refs,
                unlisted ? ", and it is on no list" : "");
}

/* Goes through all frames, block by block. */
static void audit_frames(struct audit *audit)
{
    for (struct page *page = page_array, *end; page < page_array_end; page = end) {
        bool is_block = page->kind == PAGE_KERNEL || page->kind == PAGE_KMALLOC;

        end = page + (page->kind == PAGE_FREE ? BIT(page->order) : is_block ? page->count : 1);
        for (const struct page *inner = page + 1; inner < end; inner++)
            if (inner->kind != PAGE_TAIL)
                problem(audit, "frame %#lx (%s) is doubly owned: it lies inside a %s block",
                        page_to_pfn(inner), page_kind_name(inner->kind),
                        page_kind_name(page->kind));
        if (page->kind == PAGE_TAIL)
            problem(audit, "frame %#lx is leaked: it is in no block", page_to_pfn(page));
        if (page->kind >= PAGE_ZERO)
            audit_user_frame(audit, page);
        if (is_block || page->kind == PAGE_TABLE || page->kind == PAGE_VMALLOC)
            audit->kernel_pages += end - page;
        audit->free_blocks += page->kind == PAGE_FREE;
        audit->pcp_pages += page->kind == PAGE_PCP;
    }
}

static size_t audit_free_list(struct audit *audit, struct list *list, enum page_kind kind)
{
    size_t length = 0;

    list_for_each(page, list, struct page, link) {
        if (page->kind != kind)
            problem(audit, "frame %#lx (%s) is doubly owned: it is on a free list",
                    page_to_pfn(page), page_kind_name(page->kind));
        if (page->kind != kind || ++length > end_pfn - first_pfn)
            break; /* its links cannot be trusted */
    }
    return length;
}

static void audit_free_lists(struct audit *audit)
{
    size_t blocks = 0, pcp_pages = 0;

    for_each_zone(zone) {
        size_t pages = 0;

        for (int mobility = 0; mobility < MOBILITY_COUNT; mobility++) {
            for (int order = 0; order <= MAX_ORDER; order++) {
                size_t count =
                    audit_free_list(audit, &zone->free_lists[mobility][order], PAGE_FREE);

                blocks += count;
                pages += count << order;
            }
            for_each_cpu(cpu)
                pcp_pages += audit_free_list(audit, &zone->pcp[cpu].pages[mobility], PAGE_PCP);
        }
        if (pages != zone->free_pages)
            problem(audit, "zone %s has %zu pages on its lists, and counts %zu", zone->name, pages,
                    zone->free_pages);
    }
    if (blocks != audit->free_blocks || pcp_pages != audit->pcp_pages)
        problem(audit, "free frames are leaked: %zu blocks are marked free, and %zu are on lists",
                audit->free_blocks + audit->pcp_pages, blocks + pcp_pages);
}

/* On a busy machine a total differs all the time, so only idle rounds count against it. */
static bool total_is_leaked(struct audit *audit, bool differs, int *strikes)
{
    *strikes += differs && sched_others_are_waiting();
    return suspicion_confirmed(audit, differs) && *strikes > ROUNDS / 2;
}

static void audit_totals(struct audit *audit)
{
    long counted = 0, tables = COUNTER_READ(nr_page_table_pages) - kernel_table.table_pages;

    for (uint32_t slot = swap_get_usage().total; slot > 0; slot--)
        counted += swap_slot_count(slot);
    counted -= shmem_swap_slots();
    if (counted < audit->slot_references)
        problem(audit, "swap slots are doubly owned: %ld entries name them, and they count %ld",
                audit->slot_references, counted);
    if (total_is_leaked(audit, counted > audit->slot_references, &audit->slot_strikes))
        problem(audit, "%ld references to swap slots are leaked", counted - audit->slot_references);
    if (total_is_leaked(audit, tables != (long)audit->tables, &audit->table_strikes))
        problem(audit, "%ld page tables are leaked", tables - (long)audit->tables);
}

static void audit_once(struct audit *audit, int round)
{
    memset(&audit->first_round, 0, sizeof(*audit) - offsetof(struct audit, first_round));
    audit->first_round = round == 1;
    audit->last_round = round == ROUNDS;
    sched_stop_others();
    audit_references(audit, -1);
    audit_frames(audit);
    audit_free_lists(audit);
    audit_totals(audit);
    audit_references(audit, +1);
    sched_resume_others();
}

/* Radix nodes are left out: how many there are depends on which pages happen to be cached. */
static size_t count_objects(void)
{
    struct slab_usage usage;
    size_t objects = 0;

    for (int position = 0; slab_get_usage(position, &usage); position++)
        objects += strcmp(usage.name, "radix_node") == 0 ? 0 : usage.live;
    return objects;
}

int audit_run(struct sink *sink)
{
    struct audit *audit = kmalloc(sizeof(*audit), ALLOC_ZERO);

    if (!audit)
        return -ENOMEM;
    for (int round = 1; round <= ROUNDS; round++) {
        sched_stop_others(); /* so that tasks which have just exited are gone */
        sched_resume_others();
        reclaim_drop_caches(true, true);
        audit_once(audit, round);
        if (audit->problems > 0 || audit->suspects == 0)
            break;
        sched_sleep(ROUND_PAUSE, "vmcheck");
    }

    int problems = audit->problems;
    size_t objects = count_objects() - audit->dead_spaces;

    sink_printf(sink, "%skernel_pages %zu\nobjects %zu\nswap_slots %zu\nproblems %d\n", audit->text,
                audit->kernel_pages, objects, swap_get_usage().used, problems);
    kfree(audit);
    return problems;
}
