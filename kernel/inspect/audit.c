/*
 * vmcheck: an audit of every frame. With all other tasks stopped, it walks the free lists, the page
 * tables and the caches, and takes one off a page's count for each reference that it finds. Every
 * count should then be 0. A second walk puts them back, so the audit needs no memory of its own.
 *
 *     a count below 0     doubly owned: it will be freed while somebody still uses it
 *     a count above 0     leaked; unless a sleeping task holds it, in the middle of a fault, say
 *
 * So a frame is reported as leaked only if it is a suspect in each of several audits in a row.
 *
 * The audit must outlive what it finds. So it looks at free memory first (auditfree.c), before it
 * frees anything there, and it checks the shape of a page table before it walks it.
 */
#include "inspect/audit.h"

#include "inspect/auditor.h"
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
void audit_problem(struct audit *audit, const char *format, ...)
{
    struct text_sink out = {{text_put}, audit};
    va_list args;

    if (audit->change > 0)
        return;
    audit->problems++;
    if (audit->length > sizeof(audit->text) - 400)
        return;
    va_start(args, format);
    sink_printf(&out.sink, "problem: ");
    sink_vprintf(&out.sink, format, args);
    sink_printf(&out.sink, "\n");
    va_end(args);
}

/* Of the frames that problems are found with, the debug build tells the first one's history. */
static void blame(struct audit *audit, const struct page *page)
{
    if (!audit->culprit && audit->change < 0)
        audit->culprit = page;
}

static void audit_mapped_frame(struct audit *audit, pfn_t pfn, vaddr_t address)
{
    struct page *page = pfn_is_valid(pfn) ? pfn_to_page(pfn) : NULL;

    if (!page)
        audit_problem(audit, "address %#lx maps frame %#lx, which is not RAM", address, pfn);
    else if (page_is_user(page) || page == zero_page)
        page->refs += audit->change;
    else if (page_is_free(page))
        audit_problem(audit, "frame %#lx is freed but mapped, at %#lx", pfn, address);
    else
        audit_problem(audit, "frame %#lx is doubly owned: it is mapped at %#lx, and its kind is %s",
                      pfn, address, page_kind_name(page->kind));
    if (page && page->kind < PAGE_ZERO)
        blame(audit, page);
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
            audit_problem(audit, "swap slot %u is freed but mapped", pte_slot(pte));
    }
    if (run->count > 0 && !run->huge && filled != virt_to_page(run->ptes)->entries)
        audit_problem(audit, "the table for %#lx has %zu entries, and counts %u", run->start,
                      filled, virt_to_page(run->ptes)->entries);
}

/* A table that is in use is marked on the first walk, and unmarked on the second. */
static void table_mark(const struct audit *audit, struct page *table)
{
    if (audit->change < 0)
        table->flags |= PAGE_SUSPECT;
    else
        table->flags &= ~PAGE_SUSPECT;
}

/* Marks a table, and those under its first `count` PTEs. False if one of those is no table. */
static bool audit_tables(struct audit *audit, pte_t *ptes, size_t count, enum table_level level)
{
    bool sound = true;

    table_mark(audit, virt_to_page(ptes));
    for (size_t i = 0; level > LEVEL_LEAF && i < count; i++) {
        pfn_t pfn = pte_pfn(ptes[i]);

        if (ptes[i] == 0 ||
            (level == LEVEL_MIDDLE && !pte_is_table(ptes[i]) && (ptes[i] & PTE_FRAME)))
            continue;
        if (pte_is_table(ptes[i]) && pfn_is_valid(pfn) && pfn_to_page(pfn)->kind == PAGE_TABLE) {
            sound &= audit_tables(audit, pte_table(ptes[i]), TABLE_ENTRIES, level - 1);
            continue;
        }
        audit_problem(audit, "PTE %#lx at %p should lead to a table, and frame %#lx is none",
                      ptes[i], &ptes[i], pfn);
        if (pfn_is_valid(pfn))
            blame(audit, pfn_to_page(pfn));
        sound = false;
    }
    return sound;
}

/* Marks the kernel's tables. Those of the direct map's shadow are not from the allocator. */
static void kernel_tables_mark(struct audit *audit, pte_t *ptes, enum table_level level)
{
    if (virt_to_page(ptes)->kind != PAGE_TABLE)
        return;
    table_mark(audit, virt_to_page(ptes));
    for (size_t i = 0; level > LEVEL_LEAF && i < TABLE_ENTRIES; i++)
        if (pte_is_table(ptes[i]))
            kernel_tables_mark(audit, pte_table(ptes[i]), level - 1);
}

static void audit_space(struct audit *audit, struct space *space)
{
    const vaddr_t end = ALIGN_UP(USER_END, HUGE_SIZE);

    audit->tables += space->table.table_pages;
    list_for_each(spare, &space->table.spares, struct page, link)
        table_mark(audit, spare);
    if (!audit_tables(audit, space->table.root, TABLE_ENTRIES / 2, LEVEL_ROOT))
        return;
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
    kernel_tables_mark(audit, kernel_table.root, LEVEL_ROOT);
    list_for_each(space, &all_spaces, struct space, link)
        audit_space(audit, space);
    for (struct page *page = page_array; page < page_array_end; page++) {
        if (page->kind >= PAGE_ZERO && page->kind <= PAGE_FILE)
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
    if (page->refs < 0 || (suspect && audit->last_round))
        blame(audit, page);
    if (page->refs < 0)
        audit_problem(audit, "frame %#lx (%s) is doubly owned: %d more references than it counts",
                      page_to_pfn(page), page_kind_name(page->kind), -page->refs);
    if (suspicion_confirmed(audit, suspect))
        audit_problem(audit, "frame %#lx (%s) is leaked: %d references that nothing holds%s",
                      page_to_pfn(page), page_kind_name(page->kind), page->refs,
                      unlisted ? ", and it is on no list" : "");
}

/* How many frames the block has that begins at `page`; 1 if what it says cannot be right. */
static size_t block_length(struct audit *audit, const struct page *page)
{
    size_t length = 1;

    if (page->kind == PAGE_FREE)
        length = page->order <= MAX_ORDER ? BIT(page->order) : 0;
    else if (page->kind == PAGE_KERNEL || page->kind == PAGE_KMALLOC)
        length = page->count;
    if (length > 0 && length <= MIN(BIT(MAX_ORDER), (size_t)(page_array_end - page)) &&
        page->kind <= PAGE_FILE)
        return length;
    audit_problem(audit, "frame %#lx (%s) is damaged: its order or count is %u", page_to_pfn(page),
                  page_kind_name(page->kind), page->count);
    blame(audit, page);
    return 1;
}

/* Goes through all frames, block by block. */
static void audit_frames(struct audit *audit)
{
    for (struct page *page = page_array, *end; page < page_array_end; page = end) {
        bool is_block = page->kind == PAGE_KERNEL || page->kind == PAGE_KMALLOC;

        end = page + block_length(audit, page);
        for (const struct page *inner = page + 1; inner < end; inner++)
            if (inner->kind != PAGE_TAIL)
                audit_problem(audit, "frame %#lx (%s) is doubly owned: it lies inside a %s block",
                              page_to_pfn(inner), page_kind_name(inner->kind),
                              page_kind_name(page->kind));
        if (page->kind == PAGE_TAIL) {
            audit_problem(audit, "frame %#lx is leaked: it is in no block", page_to_pfn(page));
            blame(audit, page);
        }
        if (page->kind == PAGE_TABLE && !(page->flags & PAGE_SUSPECT))
            audit->stray_table = page;
        if (page->kind >= PAGE_ZERO && page->kind <= PAGE_FILE)
            audit_user_frame(audit, page);
        if (is_block || page->kind == PAGE_TABLE || page->kind == PAGE_VMALLOC)
            audit->kernel_pages += end - page;
        audit->free_blocks += page->kind == PAGE_FREE;
        audit->pcp_pages += page->kind == PAGE_PCP;
    }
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
    size_t compressed = 0;

    if (audit->listed_blocks != audit->free_blocks || audit->listed_pcp_pages != audit->pcp_pages)
        audit_problem(
            audit, "free frames are leaked: %zu blocks are marked free, and %zu are on lists",
            audit->free_blocks + audit->pcp_pages, audit->listed_blocks + audit->listed_pcp_pages);
    for (uint32_t slot = swap_get_usage().slots; slot > 0; slot--) {
        counted += swap_slot_count(slot);
        if (swap_slot_count(slot) > 0 || swap_cache_has(slot))
            compressed += zswap_size(slot) > 0;
    }
    if (compressed != zswap_get_usage().pages)
        audit_problem(audit, "compressed pages are leaked: the pool has %zu, and slots in use %zu",
                      zswap_get_usage().pages, compressed);
    counted -= shmem_swap_slots();
    if (counted < audit->slot_references)
        audit_problem(audit,
                      "swap slots are doubly owned: %ld entries name them, and they count %ld",
                      audit->slot_references, counted);
    if (total_is_leaked(audit, counted > audit->slot_references, &audit->slot_strikes))
        audit_problem(audit, "%ld references to swap slots are leaked",
                      counted - audit->slot_references);
    if (total_is_leaked(audit, tables != (long)audit->tables, &audit->table_strikes)) {
        audit_problem(audit, "%ld page tables are leaked", tables - (long)audit->tables);
        blame(audit, audit->stray_table);
    }
}

static void audit_once(struct audit *audit, int round)
{
    memset(&audit->first_round, 0, sizeof(*audit) - offsetof(struct audit, first_round));
    audit->first_round = round == 1;
    audit->last_round = round == ROUNDS;
    sched_stop_others();
    DEBUG_PROBE(SHRINK, NULL, 0); /* the quarantine's blocks are on no list of a zone */
    audit_references(audit, -1);
    audit_frames(audit);
    audit_free_lists(audit);
    audit_totals(audit);
    audit_references(audit, +1);
    sched_resume_others();
}

/*
 * Radix nodes are left out, and so are the chunks of the pages in the compressed pool: how many
 * there are depends on which pages happen to be cached, or swapped out.
 */
static size_t count_objects(void)
{
    struct slab_usage usage;
    size_t objects = 0;

    sched_stop_others();
    for (int position = 0; slab_get_usage(position, &usage); position++)
        objects += strcmp(usage.name, "radix_node") == 0 ? 0 : usage.live;
    objects -= zswap_get_usage().chunks;
    sched_resume_others();
    return objects;
}

int audit_run(struct sink *sink)
{
    struct audit *audit = kmalloc(sizeof(*audit), ALLOC_ZERO);

    if (!audit)
        return -ENOMEM;
    sched_stop_others();
    audit_free_lists(audit);
    audit_poison(audit);
    sched_resume_others();
    for (int round = 1; round <= ROUNDS && audit->problems == 0; round++) {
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

    sink_printf(sink, "%s", audit->text);
    if (DEBUG && audit->culprit)
        references_print(sink, audit->culprit);
    sink_printf(sink, "kernel_pages %zu\nobjects %zu\nswap_slots %zu\nproblems %d\n",
                audit->kernel_pages, objects, swap_get_usage().used, problems);
    kfree(audit);
    return problems;
}
