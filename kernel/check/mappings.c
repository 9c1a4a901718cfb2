/*
 * What a PTE may lead to. Three mistakes would otherwise show only as wrong data, far away:
 *
 *     a table that was not zeroed            its poison would pass for PTEs
 *     an anonymous page that was not         the program would read another's data
 *     a private page, shared and writable    one process would see another's stores
 */
#include "check/mappings.h"

#include "base/print.h"
#include "check/permissions.h"
#include "check/poison.h"
#include "check/references.h"
#include "mm/fault/fault.h"

/* For each hart, a PTE that it has pointed at a page of poison. A program may have written that. */
static struct {
    const pte_t *place;
    const struct page *page;
} poisoned[MAX_CPUS];

/* The private page that a PTE maps, or NULL. */
static struct page *private_page(pte_t pte)
{
    if (!(pte & PTE_FRAME) || !pfn_is_valid(pte_pfn(pte)) || pte_page(pte)->kind != PAGE_ANON)
        return NULL;
    return pte_page(pte);
}

/* A PTE is checked as it goes: fork may fill the child's before it changes the parent's. */
static void sharing_check(pte_t old, pte_t new)
{
    struct page *leaving = private_page(old), *coming = private_page(new);

    if (leaving && (old & PTE_W) && leaving->writable_ptes > 0) /* huge_split's are not counted */
        leaving->writable_ptes--;
    if (leaving && load_once(&leaving->writable_ptes) > 0) {
        frame_print_sites(leaving);
        panic("shared and writable: private frame %#lx is in several PTEs, and one allows writing",
              page_to_pfn(leaving));
    }
    if (coming && (new &PTE_W))
        coming->writable_ptes++;
}

static void contents_check(const pte_t *place, pte_t new)
{
    const struct page *page = private_page(new);

    if (pte_is_table(new) && pfn_is_valid(pte_pfn(new)) && pte_table(new)[0] == POISON_WORD) {
        frame_print_sites(pte_page(new));
        panic("uninitialised table: frame %#lx is being linked in, and was not zeroed",
              pte_pfn(new));
    }
    if (page && page_is_filled(page_address(page), POISON_WORD)) {
        poisoned[cpu_id()].place = place;
        poisoned[cpu_id()].page = page;
    } else if (poisoned[cpu_id()].place == place) {
        poisoned[cpu_id()].place = NULL;
    }
}

static void fault_check(const struct fault *fault)
{
    if (fault->kind == CASE_ANON && poisoned[cpu_id()].place == fault->place) {
        frame_print_sites(poisoned[cpu_id()].page);
        panic("uninitialised page: the new anonymous page at %#lx was not zeroed", fault->address);
    }
    poisoned[cpu_id()].place = NULL;
}

void mappings_event(int event, const void *subject, uint64_t amount)
{
    if (event == PROBE_PTE) {
        permissions_check(pte_read((const pte_t *)subject), amount);
        sharing_check(pte_read((const pte_t *)subject), amount);
        contents_check(subject, amount);
    } else if (event == PROBE_FAULT) {
        fault_check(subject);
        permissions_check_fault(subject);
    }
}
