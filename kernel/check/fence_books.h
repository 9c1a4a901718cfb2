/* The fence checker's books, which its files share. fence_lock guards all changes to them. */
#pragma once

#include "arch/csr.h"
#include "mm/mmu/pagetable.h"

#define SITE_DEPTH   6
#define ORPHANS_KEPT 8

/* Where something was done: return addresses, the nearest first, as offsets from kernel_text. */
struct site {
    uint32_t calls[SITE_DEPTH];
};

enum __attribute__((packed)) debt_kind {
    DEBT_LEAF,  /* sfence.vma, for the address or for all */
    DEBT_INNER, /* sfence.vma for all addresses, since one for an address reaches only leaves */
    DEBT_CODE,  /* fence.i, for a PTE that became executable */
    DEBT_FLUSH, /* fence.i, because the program asked for it */
};

#define debt_is_for_code(debt) ((debt)->kind >= DEBT_CODE)

/* A fence that some harts owe for one change. */
struct debt {
    struct list link;      /* on its account's list, or the spare one */
    struct list open_link; /* on open_debts, until the call that made it returns */
    struct account *account;
    const struct task *task; /* that made it */
    vaddr_t address;
    pte_t old, new;
    cpumask_t harts;
    struct site site;
    enum debt_kind kind;
    uint8_t level, cpu;
    bool by_kernel_thread; /* which never returns; so it must fence before it leaves `cpu` */
};

/* The debts of one page table. */
struct account {
    struct list link;
    const pte_t *root;
    cpumask_t holders;        /* harts that may have cached its PTEs, */
    uint16_t asids[MAX_CPUS]; /* and under which ASID */
    cpumask_t users; /* harts that have run the user's code with it, and have it in satp still */
    cpumask_t owing_tlb, owing_code;
    struct list debts;
    int debt_count;
};

/* What one sfence.vma, or a remote one, reaches. */
struct tlb_reach {
    bool all_addresses, all_asids;
    unsigned asid;
    vaddr_t start;
    size_t size;
};

enum boot_stage {
    BOOT_UNFENCED,
    BOOT_FENCED,   /* it may leave the boot table */
    BOOT_SWITCHED, /* it has, and may hold that table's entries still */
    BOOT_DONE,
};

struct hart_books {
    struct account *account; /* the user's table in satp, or NULL */
    unsigned asid;
    enum boot_stage boot;

    uint64_t trapped_at, code_fenced_at; /* by fence_clock */
    bool fenced_in_trap;

    /* For reports. An orphan is a debt on a table that has gone, kept by its ASID. */
    struct site switch_site, fence_site;
    struct tlb_reach last_fence;
    struct orphan {
        unsigned asid;
        struct debt debt;
    } orphans[ORPHANS_KEPT];

    /* A bit for each ASID under which it may hold entries, of whatever table. */
    unsigned highest_asid;
    uint64_t used_asids[BIT(SATP_ASID_BITS) / 64];
};

/* fence_books.c */
extern struct hart_books hart_books[MAX_CPUS];
extern struct account kernel_account;
extern struct list accounts, open_debts;
extern uint64_t fence_clock; /* counts fence.i instructions */

void fence_lock(void);
void fence_unlock(void);
void site_record(struct site *site);
struct account *account_of_root(const pte_t *root);
struct account *account_in_page(const struct page *page);
void account_close(struct account *account);
void account_drop_holder(struct account *account, int cpu);
cpumask_t account_due_from(const struct account *account);
void debt_add(struct account *account, const struct debt *what, cpumask_t harts);
struct debt *debt_find(const struct account *account, int cpu);
void debts_pay_tlb(struct account *account, int cpu, const struct tlb_reach *reach);
void debts_pay_code(struct account *account, int cpu);
bool reach_covers(const struct tlb_reach *reach, vaddr_t address, size_t size);

/* fence_report.c */
NORETURN void report_debt(const struct debt *debt, cpumask_t harts, const char *when);
NORETURN void report_reused_asid(void);
NORETURN void report_root_in_use(const struct account *account, int cpu);
NORETURN void report_unfenced_fault(vaddr_t address, pte_t pte);
NORETURN void report_boot_table(const char *when);
