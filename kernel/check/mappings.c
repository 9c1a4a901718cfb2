/*
 * What a PTE may lead to. These mistakes would otherwise show only as wrong data, far away:
 *
 *     a table that was not zeroed            its poison would pass for PTEs
 *     an anonymous page that was not         the program would read another's data
 *     a private page, shared and writable    one process would see another's stores
 *     flags that do not suit the frame       a store would be lost, or seen by everybody
 */
#include "check/mappings.h"

#include "base/print.h"
#include "check/poison.h"
#include "check/references.h"
#include "mm/fault/fault.h"
#include "mm/pages/userpage.h"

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

#define has(pte, flags) (((pte) & (flags)) == (flags))

/* Never a busy one: its holder may change its flags and its PTEs in either order. */
static bool is_clean_file_page(const struct page *page)
{
    return page->kind == PAGE_FILE && !page_test(page, PAGE_DIRTY | PAGE_BUSY) &&
           load_once(&page->backing);
}

/* What is wrong with a valid leaf, or NULL. */
static const char *objection(pte_t old, pte_t pte)
{
    if ((pte & PTE_W) && !(pte & PTE_R))
        return "has W without R, which Sv39 does not allow";
    if (has(pte, PTE_G | PTE_U))
        return "is a user's, and has G, so other address spaces could use it";
    if (has(pte, PTE_G | PTE_W | PTE_X))
        return "is the kernel's, and is both writable and executable";
    if (!(pte & (PTE_G | PTE_U)))
        return "has neither U, as a user's must, nor G, as the kernel's must";
    if (!has(pte, PTE_FRAME | PTE_W) || !pfn_is_valid(pte_pfn(pte)))
        return NULL;
    if (pte_page(pte) == zero_page)
        return "makes the zero page writable, which everybody shares";
    if (!(old & PTE_W) && is_clean_file_page(pte_page(pte)))
        return "makes a file's page writable that is not dirty, so a store would not be saved";
    return NULL;
}

static void permissions_check(pte_t old, pte_t pte)
{
    if (!(pte & PTE_V) || pte_is_table(pte))
        return;

    const char *wrong = objection(old, pte);

    if (wrong)
        panic("wrong permissions: the PTE %#018lx, for frame %#lx, %s", pte, pte_pfn(pte), wrong);
}

/* A fault is over, and so the page that it had busy can be judged. */
static void permissions_check_fault(const struct fault *fault)
{
    if (fault->kind != CASE_DIRTY)
        return;
    spin_lock(&fault->space->table.lock);

    pte_t pte = pte_read(fault->place);

    if (has(pte, PTE_FRAME | PTE_W) && is_clean_file_page(pte_page(pte)))
        panic("wrong permissions: fault_dirty has left a file's page writable that is not dirty, "
              "at %#lx, so a store would not be saved",
              fault->address);
    spin_unlock(&fault->space->table.lock);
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
