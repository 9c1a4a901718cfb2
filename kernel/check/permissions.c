/*
 * Whether a leaf's flags suit its frame. It is asked as the PTE is stored, so the backtrace leads
 * to the mistake. The hardware would accept most of these, and the harm would come much later.
 */
#include "check/permissions.h"

#include "base/print.h"
#include "mm/pages/userpage.h"

#define has(pte, flags) (((pte) & (flags)) == (flags))

/* Whoever has a page busy may change its flags and its PTEs in either order, so that is left out.
 */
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

void permissions_check(pte_t old, pte_t pte)
{
    if (!(pte & PTE_V) || pte_is_table(pte))
        return;

    const char *wrong = objection(old, pte);

    if (wrong)
        panic("wrong permissions: the PTE %#018lx, for frame %#lx, %s", pte, pte_pfn(pte), wrong);
}

/* A fault is over, and so the page that it had busy can be judged. */
void permissions_check_fault(const struct fault *fault)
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
