/*
 * What each hart may have cached, going only by the instructions that fence_hooks.h reports. The
 * model forgets nothing: a table that has been in satp is held, under that ASID, until a fence for
 * all addresses reaches it.
 */
#include "check/fence_books.h"
#include "mm/mmu/asid.h"

#define SBI_REMOTE_FENCE 0x52464e43
#define SBI_ALL_HARTS    UINT64_MAX /* as the base of a mask */

enum sbi_fence_function {
    SBI_FENCE_I,
    SBI_SFENCE_VMA,
    SBI_SFENCE_VMA_ASID
};

/* Up to 3 it is sfence.vma, with a bit for each operand that is the register x0. */
enum fence_instruction_kind {
    SFENCE_ALL_ADDRESSES = 1,
    SFENCE_ALL_ASIDS = 2,
    INSTRUCTION_FENCE_I = 4,
    INSTRUCTION_SATP = 5,
    INSTRUCTION_ECALL = 6,
};

struct fence_instruction {
    uint64_t x0_to_x9[10], a[8], x18_to_x31[14];
    uint64_t kind, address, asid;
};

void fence_instruction(const struct fence_instruction *instruction);

/* Marks the hart's ASID as used; and as its table's, unless it holds another's entries too. */
static void hart_begin_caching(int cpu)
{
    struct hart_books *hart = &hart_books[cpu];
    struct account *account = hart->account;
    uint64_t *word = &hart->used_asids[hart->asid / 64];

    if (!account)
        return;
    if ((account->holders & BIT(cpu)) && account->asids[cpu] != hart->asid)
        account_drop_holder(account, cpu);
    if (!(*word & BIT(hart->asid % 64))) {
        account->holders |= BIT(cpu);
        account->asids[cpu] = hart->asid;
    }
    *word |= BIT(hart->asid % 64);
    hart->highest_asid = MAX(hart->highest_asid, hart->asid);
}

/* This hart has written satp. */
static void satp_written(void)
{
    struct hart_books *hart = &hart_books[cpu_id()];
    uint64_t satp = csr_read(satp);
    pfn_t root = satp % BIT(SATP_ASID_SHIFT);
    unsigned asid = (satp >> SATP_ASID_SHIFT) % BIT(SATP_ASID_BITS);

    if (!pfn_is_valid(root) || pfn_to_page(root)->kind == PAGE_RESERVED)
        return; /* the boot table */
    if (hart->boot == BOOT_SWITCHED)
        report_boot_table("after it");
    if (asid >= BIT(asid_bits))
        panic("ASID out of range: %u is in satp, and the harts have %u bits for it", asid,
              asid_bits);
    site_record(&hart->switch_site);
    if (hart->boot == BOOT_UNFENCED)
        report_boot_table("before it");

    const pte_t *ptes = page_address(pfn_to_page(root));

    fence_lock();
    if (hart->boot == BOOT_FENCED) {
        hart->boot = BOOT_SWITCHED;
        kernel_account.holders |= BIT(cpu_id());
        kernel_account.users |= BIT(cpu_id());
    }
    if (hart->account)
        hart->account->users &= ~BIT(cpu_id());
    hart->account = ptes == kernel_table.root ? NULL : account_of_root(ptes);
    hart->asid = asid;
    hart_begin_caching(cpu_id());
    fence_unlock();
}

/* The hart has nothing cached under the ASIDs that a fence for all addresses has reached. */
static void asids_emptied(struct hart_books *hart, const struct tlb_reach *reach)
{
    for (struct orphan *orphan = hart->orphans; orphan < hart->orphans + ORPHANS_KEPT; orphan++)
        if (reach->all_asids || orphan->asid == reach->asid)
            orphan->debt.harts = 0;
    if (!reach->all_asids) {
        hart->used_asids[reach->asid / 64] &= ~BIT(reach->asid % 64);
        return;
    }
    for (size_t i = 0; i <= hart->highest_asid / 64; i++)
        hart->used_asids[i] = 0;
    hart->highest_asid = 0;
    if (hart == &hart_books[cpu_id()] && hart->boot == BOOT_UNFENCED)
        hart->boot = BOOT_FENCED;
    if (hart == &hart_books[cpu_id()] && hart->boot == BOOT_SWITCHED)
        hart->boot = BOOT_DONE;
}

static void hart_fence_tlb(int cpu, const struct tlb_reach *reach)
{
    struct hart_books *hart = &hart_books[cpu];

    if (reach->all_asids) /* no other fence reaches global PTEs */
        debts_pay_tlb(&kernel_account, cpu, reach);
    list_for_each(account, &accounts, struct account, link) {
        if ((account->holders & BIT(cpu)) &&
            (reach->all_asids || account->asids[cpu] == reach->asid)) {
            debts_pay_tlb(account, cpu, reach);
            if (reach->all_addresses)
                account->holders &= ~BIT(cpu);
        }
    }
    if (reach->all_addresses) {
        asids_emptied(hart, reach);
        hart_begin_caching(cpu);
    }
}

/* These harts run sfence.vma; or, with no `reach`, fence.i. */
static void harts_fence(cpumask_t harts, const struct tlb_reach *reach)
{
    struct hart_books *self = &hart_books[cpu_id()];

    if (reach) {
        site_record(&self->fence_site);
        self->last_fence = *reach;
        if ((harts & BIT(cpu_id())) && (reach->all_asids || reach->asid == self->asid))
            self->fenced_in_trap = true;
    }
    fence_lock();
    for_each_cpu(cpu) {
        if (!(harts & BIT(cpu)))
            continue;
        if (reach) {
            hart_fence_tlb(cpu, reach);
        } else {
            hart_books[cpu].code_fenced_at = ++fence_clock;
            list_for_each(account, &accounts, struct account, link)
                debts_pay_code(account, cpu);
        }
    }
    fence_unlock();
}

/* A call of the firmware's remote-fence extension, given registers a0 to a7. */
static void remote_fence(const uint64_t a[])
{
    uint64_t mask = a[0], base = a[1], start = a[2], size = a[3], function = a[6];
    cpumask_t harts = 0;
    struct tlb_reach reach = {.all_addresses = size == SIZE_MAX || (start == 0 && size == 0),
                              .all_asids = function == SBI_SFENCE_VMA,
                              .asid = a[4] % BIT(SATP_ASID_BITS),
                              .start = start,
                              .size = size};

    for_each_cpu(cpu) {
        uint64_t bit = cpus[cpu].hart - base;

        if (base == SBI_ALL_HARTS || (bit < 64 && (mask & BIT(bit))))
            harts |= BIT(cpu);
    }
    if (function <= SBI_SFENCE_VMA_ASID)
        harts_fence(harts, function == SBI_FENCE_I ? NULL : &reach);
}

void fence_instruction(const struct fence_instruction *instruction)
{
    switch (instruction->kind) {
    case INSTRUCTION_ECALL:
        if (instruction->a[7] == SBI_REMOTE_FENCE)
            remote_fence(instruction->a);
        break;
    case INSTRUCTION_SATP:
        satp_written();
        break;
    case INSTRUCTION_FENCE_I:
        harts_fence(BIT(cpu_id()), NULL);
        break;
    default:
        harts_fence(BIT(cpu_id()),
                    &(struct tlb_reach){.all_addresses = instruction->kind & SFENCE_ALL_ADDRESSES,
                                        .all_asids = instruction->kind & SFENCE_ALL_ASIDS,
                                        .asid = instruction->asid % BIT(SATP_ASID_BITS),
                                        .start = instruction->address,
                                        .size = 1});
    }
}
