/*
 * The fence checker. QEMU empties its TLB far more often than it must, and has no instruction
 * cache, so a kernel that forgets a fence seems to work. The debug build keeps books instead:
 *
 *     a PTE loses a permission or its frame    each hart that may hold it owes an sfence.vma
 *     a PTE makes a frame executable           each hart that has run no fence.i since the frame
 *                                              was written owes one
 *
 * Only real instructions pay: see fence_hooks.h. A hart that runs the table must have paid before
 * the old frame is freed, and before the call that made the change returns. Any other hart must
 * have paid before it runs the user's code with that table, or with that ASID, again.
 *
 * The checker knows nothing of tlb.c or asid.c. It finds a PTE's address from `fence_note`:
 *
 *     in a root table's struct page     its account
 *     in a lower table's                the PTE that leads to it
 *     in any other frame's              fence_clock, when it was last known to be written
 */
#include "check/fence.h"

#include "arch/context.h"
#include "check/fence_books.h"
#include "mm/fault/fault.h"
#include "sched/task.h"

#define PTE_PERMISSIONS (PTE_V | PTE_R | PTE_W | PTE_X | PTE_U)
#define ALL_HARTS       (BIT(cpu_count) - 1)

#define CALL_FLUSH_ICACHE  259
#define FLUSH_ICACHE_LOCAL 1

#define pte_is_leaf(pte) (((pte)&PTE_V) && !pte_is_table(pte))
#define pte_is_code(pte) (((pte) & (PTE_V | PTE_X | PTE_U)) == (PTE_V | PTE_X | PTE_U))

/* The PTE that leads to a table, or NULL. */
static const pte_t *table_parent(const pte_t *table)
{
    const struct page *page = virt_to_page(table);

    return page->fence_note >= DIRECT_MAP && !account_in_page(page) ? (pte_t *)page->fence_note
                                                                    : NULL;
}

/* Climbs from a PTE to its root, filling in its level and address. NULL if nothing leads to it. */
static const pte_t *pte_locate(const pte_t *place, struct debt *debt)
{
    const size_t kernel_index = level_index(LEVEL_ROOT, DIRECT_MAP);
    vaddr_t address = 0;

    for (int level = LEVEL_ROOT; level >= LEVEL_LEAF; level--) {
        const pte_t *table = (pte_t *)ALIGN_DOWN((vaddr_t)place, PAGE_SIZE);

        address = address / TABLE_ENTRIES + (place - table) * level_size(LEVEL_ROOT);
        place = table_parent(table);
        if (!place) {
            debt->level = level;
            debt->address = address & BIT(38) ? address | DIRECT_MAP : address;
            return table[kernel_index] == kernel_table.root[kernel_index] ? table : NULL;
        }
    }
    return NULL;
}

/* Whether a hart that went on using `old` in place of `new` would do wrong. */
static bool change_needs_fence(pte_t old, pte_t new)
{
    if (!(old & PTE_V))
        return false;
    if (pte_pfn(old) != pte_pfn(new) || (old & ~new &PTE_PERMISSIONS))
        return true;

    /* Another hart might have set A or D just now, unknown to the code that is storing `new`. */
    return (old & ~new &(PTE_A | PTE_D)) && cpu_count == 1;
}

/* Keeps the notes true, as a PTE is about to change. */
static void notes_update(const pte_t *place, pte_t old, pte_t new)
{
    if (pte_is_table(old) && pfn_is_valid(pte_pfn(old)) &&
        pte_page(old)->fence_note == (uintptr_t)place)
        pte_page(old)->fence_note = 0;
    if (pte_is_table(new) && pfn_is_valid(pte_pfn(new)))
        pte_page(new)->fence_note = (uintptr_t)place;

    /* Until it trapped, the program may have been writing code there. */
    if (pte_is_leaf(old) && (old & PTE_W) && pfn_is_valid(pte_pfn(old))) {
        struct page *page = pte_page(old);

        if (page->kind == PAGE_ANON)
            page->fence_note = MAX(page->fence_note, hart_books[cpu_id()].trapped_at);
    }
}

/* The harts that have run no fence.i since a frame was written. */
static cpumask_t harts_behind(const struct page *page)
{
    cpumask_t harts = 0;

    for_each_cpu(cpu) {
        if (hart_books[cpu].code_fenced_at <= page->fence_note && page->fence_note < DIRECT_MAP)
            harts |= BIT(cpu);
    }
    return harts;
}

/* The harts to charge for a change. For one that can put off paying, a single debt will do. */
static cpumask_t harts_to_charge(const struct account *account)
{
    return load_once(&account->holders) &
           (account_due_from(account) | ~load_once(&account->owing_tlb));
}

/* `new` is about to be stored at `place`. */
static void pte_changing(const pte_t *place, pte_t new)
{
    pte_t old = pte_read(place);
    bool global = (old | new) & PTE_G; /* the kernel cannot take a fault, so even a gain counts */
    bool owes_tlb = change_needs_fence(old, new) || (global && old != new);
    bool owes_code = pte_is_code(new) && pfn_is_valid(pte_pfn(new)) &&
                     !(pte_is_code(old) && pte_pfn(old) == pte_pfn(new));

    notes_update(place, old, new);
    if (global && hart_books[cpu_id()].boot == BOOT_FENCED)
        hart_books[cpu_id()].boot = BOOT_UNFENCED; /* that fence came too soon to show this PTE */
    if (!owes_tlb && !owes_code)
        return;

    struct debt debt = {.old = old, .new = new};
    const pte_t *root = pte_locate(place, &debt);

    if (!root)
        return;
    fence_lock();

    struct account *account = root == kernel_table.root ? &kernel_account : account_of_root(root);

    if (account && owes_tlb) {
        debt.kind = pte_is_table(old) || pte_is_table(new) ? DEBT_INNER : DEBT_LEAF;
        debt_add(account, &debt, harts_to_charge(account));
    }
    if (account && owes_code) {
        debt.kind = DEBT_CODE;
        debt_add(account, &debt, harts_behind(pte_page(new)) & ~account->owing_code);
    }
    fence_unlock();
}

/* Panics if a hart that is using this table could still reach frames that are being freed. */
static void frames_check(const struct account *account, pfn_t first, size_t count)
{
    if (!account || !(load_once(&account->owing_tlb) & account_due_from(account)))
        return;
    fence_lock();
    list_for_each(debt, &account->debts, struct debt, link) {
        cpumask_t harts = debt->harts & account_due_from(account);
        size_t frames = pte_is_leaf(debt->old) ? level_size(debt->level) / PAGE_SIZE : 1;
        pfn_t start = pte_pfn(debt->old);

        if (harts && !debt_is_for_code(debt) && (debt->old & PTE_V) && start < first + count &&
            first < start + frames)
            report_debt(debt, harts,
                        pte_is_table(debt->old) ? "the table is being freed"
                                                : "the frame is being freed");
    }
    fence_unlock();
}

static void frames_freeing(const struct page *first, size_t count)
{
    struct account *closing = account_in_page(first);

    frames_check(&kernel_account, page_to_pfn(first), count);
    for_each_cpu(cpu) {
        const struct account *account = load_once(&hart_books[cpu].account);

        if (account && account == closing)
            report_root_in_use(account, cpu);
        frames_check(account, page_to_pfn(first), count);
    }
    if (closing) {
        fence_lock();
        account_close(closing);
        fence_unlock();
    }
}

/* A fault on a PTE that was good already comes again and again, unless the hart fences. */
static void fault_handled(const struct fault *fault)
{
    const struct hart_books *hart = &hart_books[cpu_id()];

    if (fault->kind != CASE_SPURIOUS || !hart->account ||
        hart->account->root != fault->space->table.root)
        return;
    if (!hart->fenced_in_trap || !reach_covers(&hart->last_fence, fault->address, PAGE_SIZE))
        report_unfenced_fault(fault->address, fault->pte);
}

void fence_event(int event, const void *subject, uint64_t amount)
{
    struct page *pages = (struct page *)subject;

    switch (event) {
    case PROBE_PTE:
        pte_changing(subject, amount);
        break;
    case PROBE_PAGES_ALLOC:
        if (hart_books[cpu_id()].boot == BOOT_SWITCHED)
            report_boot_table("after it");
        for (size_t i = 0; i < amount; i++)
            pages[i].fence_note = load_once(&fence_clock);
        break;
    case PROBE_PAGES_FREE:
        frames_freeing(pages, amount);
        break;
    case PROBE_FAULT:
        fault_handled(subject);
        break;
    }
}

void fence_trap_begin(const struct trap_frame *frame)
{
    struct hart_books *hart = &hart_books[cpu_id()];

    hart->trapped_at = load_once(&fence_clock);
    hart->fenced_in_trap = false;
    if (hart->account && frame != this_cpu()->fault_frame && csr_read(scause) == CAUSE_USER_ECALL &&
        frame->a7 == CALL_FLUSH_ICACHE && frame->a2 <= FLUSH_ICACHE_LOCAL) {
        fence_lock();
        debt_add(hart->account, &(struct debt){.kind = DEBT_FLUSH, .address = frame->a0},
                 (frame->a2 ? BIT(cpu_id()) : ALL_HARTS) & ~hart->account->owing_code);
        fence_unlock();
    }
}

/* Whether whoever made a debt may yet see that it is paid. */
static bool debt_is_open(const struct debt *debt)
{
    if (debt->by_kernel_thread)
        return debt->cpu != cpu_id() && load_once(&cpus[debt->cpu].task) == debt->task;
    return !list_is_empty(&debt->open_link);
}

/* Panics if this hart owes a fence on the table that nobody is going to ask it for. */
static void overdue_check(const struct account *account)
{
    cpumask_t self = BIT(cpu_id());

    if (!((account->owing_tlb | account->owing_code) & self))
        return;
    list_for_each(debt, &account->debts, struct debt, link)
        if ((debt->harts & self) && !debt_is_open(debt))
            report_debt(debt, self, "it is about to run with that table");
}

void fence_trap_end(void)
{
    struct account *account = hart_books[cpu_id()].account;
    cpumask_t self = BIT(cpu_id());

    if (!account)
        return;

    /* Nearly always, there is nothing to do. */
    cpumask_t owing = account->owing_tlb | account->owing_code | kernel_account.owing_tlb;

    if ((account->users & ~owing & self) && list_is_empty(&open_debts))
        return;
    fence_lock();
    if (!(account->holders & self))
        report_reused_asid();
    account->users |= self;
    list_for_each(debt, &open_debts, struct debt, open_link) {
        if (debt->task != current_task())
            continue;
        if (debt->harts & debt->account->users)
            report_debt(debt, debt->harts & debt->account->users, "the call is returning");
        list_remove(&debt->open_link);
    }
    overdue_check(account);
    overdue_check(&kernel_account);
    fence_unlock();
}
