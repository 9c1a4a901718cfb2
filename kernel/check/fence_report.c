/* What the fence checker says. A report is put together first, to be the message of one panic. */
#include "check/fence_books.h"

#include "lib/string.h"
#include "lib/symbols.h"

static char text[2048];
static size_t text_length;

static void text_put(struct sink *sink, char c)
{
    if (text_length < sizeof(text) - 1)
        text[text_length++] = c;
}

static struct sink report = {text_put};

/* Only one hart gets past this; its panic stops the others. */
static void report_begin(void)
{
    static struct spinlock lock;

    while (!spin_grab(&lock))
        continue;
}

/* Whether a call lies in a function that only stores a PTE, which would tell the reader nothing. */
static bool is_in_pte_store(const char *call)
{
    static const char *const stores[] = {"pte_change", "pte_fill", "pte_clear", "pte_store"};
    size_t offset;
    const char *name = symbol_find((vaddr_t)call, &offset);

    for (size_t i = 0; name && i < ARRAY_LEN(stores); i++)
        if (strcmp(name, stores[i]) == 0)
            return true;
    return false;
}

static void site_print(const char *what, const struct site *site)
{
    for (size_t i = 0; i < SITE_DEPTH && site->calls[i]; i++) {
        const char *call = kernel_text + site->calls[i];

        if (!is_in_pte_store(call)) {
            sink_printf(&report, "\n  %s %pS", what, call);
            what = "  from";
        }
    }
}

static void pte_print(const char *which, pte_t pte)
{
    sink_printf(&report, "\n  %s PTE %#018lx: ", which, pte);
    if (pte == 0)
        sink_printf(&report, "empty");
    else if (!(pte & PTE_V))
        sink_printf(&report, "not valid");
    else
        sink_printf(&report, "%s %#lx ", pte_is_table(pte) ? "table" : "frame", pte_pfn(pte));
    for (int bit = 7; (pte & PTE_V) && bit >= 0; bit--)
        sink_printf(&report, "%c", pte & BIT(bit) ? "VRWXUGAD"[bit] : '-');
}

static void change_print(const struct debt *debt)
{
    pte_print("old", debt->old);
    pte_print("new", debt->new);
    site_print("changed at", &debt->site);
}

/* A fence with the wrong operands is easier to find if it is shown. */
static void last_fence_print(const struct hart_books *hart)
{
    const struct tlb_reach *reach = &hart->last_fence;

    sink_printf(&report, "\n  the last sfence.vma from hart %lu was for ",
                cpus[hart - hart_books].hart);
    if (reach->all_addresses)
        sink_printf(&report, "all addresses");
    else if (reach->size <= PAGE_SIZE)
        sink_printf(&report, "address %#lx", reach->start);
    else
        sink_printf(&report, "%#zx bytes at %#lx", reach->size, reach->start);
    if (reach->all_asids)
        sink_printf(&report, " and all ASIDs,");
    else
        sink_printf(&report, " and ASID %u,", reach->asid);
    site_print("at", &hart->fence_site);
}

/* `when` says why the debt can wait no longer. */
void report_debt(const struct debt *debt, cpumask_t harts, const char *when)
{
    int cpu = 0;

    while (!(harts & BIT(cpu)))
        cpu++;
    report_begin();
    sink_printf(&report, "%s for %#lx: hart %lu owes ",
                debt_is_for_code(debt) ? "stale instructions" : "stale TLB entry", debt->address,
                cpus[cpu].hart);
    if (debt_is_for_code(debt))
        sink_printf(&report, "a fence.i");
    else if (debt->account == &kernel_account)
        sink_printf(&report, "an sfence.vma for all ASIDs");
    else
        sink_printf(&report, "an sfence.vma for ASID %u", debt->account->asids[cpu]);
    sink_printf(&report, "%s, and %s", debt->kind == DEBT_INNER ? " and all addresses" : "", when);
    if (debt->kind == DEBT_FLUSH)
        sink_printf(&report, "\n  the program asked for it by sys_riscv_flush_icache");
    else
        change_print(debt);
    if (debt->task != this_cpu()->task || debt->cpu != cpu)
        site_print("satp was written at", &hart_books[cpu].switch_site);
    if (!debt_is_for_code(debt))
        last_fence_print(&hart_books[debt->cpu]);
    panic("%s", text);
}

/* Something that this hart still owes under its ASID, on another table; or NULL. */
static const struct debt *earlier_debt(const struct hart_books *hart)
{
    const struct orphan *orphan = &hart->orphans[hart->asid % ORPHANS_KEPT];

    list_for_each(account, &accounts, struct account, link)
        if ((account->holders & BIT(cpu_id())) && account->asids[cpu_id()] == hart->asid)
            return debt_find(account, cpu_id());
    return orphan->asid == hart->asid && orphan->debt.harts ? &orphan->debt : NULL;
}

void report_reused_asid(void)
{
    const struct hart_books *hart = &hart_books[cpu_id()];
    const struct debt *debt = earlier_debt(hart);

    report_begin();
    sink_printf(&report,
                "stale TLB entry: hart %lu is reusing ASID %u with no sfence.vma, and may hold "
                "any PTE of the table that had it before",
                this_cpu()->hart, hart->asid);
    site_print("satp was written at", &hart->switch_site);
    if (debt) {
        sink_printf(&report, "\n  among them is the one for %#lx:", debt->address);
        change_print(debt);
    }
    last_fence_print(hart);
    panic("%s", text);
}

void report_root_in_use(const struct account *account, int cpu)
{
    report_begin();
    sink_printf(&report,
                "stale TLB entry: root table %#lx is being freed, and is in satp on hart %lu",
                page_to_pfn(virt_to_page(account->root)), cpus[cpu].hart);
    site_print("satp was written at", &hart_books[cpu].switch_site);
    panic("%s", text);
}

void report_unfenced_fault(vaddr_t address, pte_t pte)
{
    report_begin();
    sink_printf(&report,
                "stale TLB entry for %#lx: hart %lu faulted on a good PTE, and fault_spurious "
                "ran no sfence.vma for it, so it could fault for ever",
                address, this_cpu()->hart);
    pte_print("new", pte);
    last_fence_print(&hart_books[cpu_id()]);
    panic("%s", text);
}

/* `when` says on which side of the write to satp a fence is missing. */
void report_boot_table(const char *when)
{
    report_begin();
    sink_printf(&report,
                "stale TLB entry: hart %lu left the boot table by a write to satp, with no "
                "sfence.vma for everything %s",
                this_cpu()->hart, when);
    site_print("satp was written at", &hart_books[cpu_id()].switch_site);
    panic("%s", text);
}
