/*
 * vmcheck's look at free memory: the buddy system's invariants, and the debug build's poison. Any
 * of it may be damaged, so no pointer is followed before it is known to lead to a struct page.
 */
#include "inspect/auditor.h"
#include "mm/frames/zone.h"

/* Whether `link` is that of some frame, and leads back to the link before it. */
static bool link_is_sound(const struct list *link, const struct list *before)
{
    const struct page *page = container_of(link, struct page, link);

    return page_is_valid(page) && ((char *)page - (char *)page_array) % sizeof(*page) == 0 &&
           link->prev == before;
}

/* Checks a block that is on the buddy list for `order`. */
static void audit_free_block(struct audit *audit, const struct page *page, unsigned order)
{
    pfn_t pfn = page_to_pfn(page);
    const struct page *buddy = pfn_to_page(pfn ^ BIT(order));

    if (page->order != order)
        audit_problem(audit, "free block %#lx has order %u, and is on the list for order %u", pfn,
                      page->order, order);
    else if (!IS_ALIGNED(pfn, BIT(order)))
        audit_problem(audit, "free block %#lx is misaligned: its order is %u", pfn, order);
    else if (order < MAX_ORDER && buddy > page && page_zone(buddy) == page_zone(page) &&
             buddy->kind == PAGE_FREE && buddy->order == order)
        audit_problem(audit, "free buddies %#lx and %#lx of order %u are side by side, unmerged",
                      pfn, page_to_pfn(buddy), order);
}

/* Checks a buddy list or a per-CPU list, and gives its length as far as it can be followed. */
static size_t audit_free_list(struct audit *audit, const struct list *list, enum page_kind kind,
                              unsigned order)
{
    size_t length = 0;

    for (const struct list *link = list; link->next != list; link = link->next) {
        const struct page *page = container_of(link->next, struct page, link);

        if (!link_is_sound(link->next, link)) {
            audit_problem(audit, "a list of free blocks of order %u is broken after %zu, at %p",
                          order, length, link->next);
            break;
        }
        if (page->kind != kind) {
            audit_problem(audit, "frame %#lx (%s) is doubly owned: it is on a free list",
                          page_to_pfn(page), page_kind_name(page->kind));
            audit->culprit = page;
            break;
        }
        if (kind == PAGE_FREE)
            audit_free_block(audit, page, order);
        length++;
    }
    return length;
}

static void audit_zone(struct audit *audit, const struct zone *zone)
{
    int problems_before = audit->problems;
    size_t pages = 0;

    for (int mobility = 0; mobility < MOBILITY_COUNT; mobility++) {
        for (unsigned order = 0; order <= MAX_ORDER; order++) {
            size_t count =
                audit_free_list(audit, &zone->free_lists[mobility][order], PAGE_FREE, order);

            audit->listed_blocks += count;
            pages += count << order;
        }
        for_each_cpu(cpu)
            audit->listed_pcp_pages +=
                audit_free_list(audit, &zone->pcp[cpu].pages[mobility], PAGE_PCP, 0);
    }
    if (pages != zone->free_pages && audit->problems == problems_before)
        audit_problem(audit, "zone %s has %zu pages on its lists, and counts %zu", zone->name,
                      pages, zone->free_pages);
}

/* Checks every list of free frames, and counts what is on them. */
void audit_free_lists(struct audit *audit)
{
    for_each_zone(zone)
        audit_zone(audit, zone);
}

/* Finds stores into free frames and free objects. Only the debug build has poison. */
void audit_poison(struct audit *audit)
{
    char description[400];

    for (const struct page *page = page_array; DEBUG && page < page_array_end; page++)
        while (poison_repair(page, description, sizeof(description)))
            audit_problem(audit, "damaged poison: %s", description);
}
