/*
 * The fence checker's accounts and debts. They come from fixed pools, since the allocator is among
 * the things being watched. What does not fit is forgotten: that may hide a mistake, but can never
 * invent one.
 */
#include "check/fence_books.h"

#include "base/backtrace.h"
#include "sched/task.h"

#define ACCOUNTS_MOST  (MAX_TASKS + 64) /* a task has two tables during exec */
#define DEBTS_MOST     1024
#define DEBTS_OF_ONE   300 /* more than a batch of tlb.h holds */
#define CHECKER_FRAMES 4   /* the most that lie between site_record and the code that it watches */

struct hart_books hart_books[MAX_CPUS];
struct account kernel_account = {.debts = LIST_INIT(kernel_account.debts)};
struct list accounts = LIST_INIT(accounts), open_debts = LIST_INIT(open_debts);
uint64_t fence_clock;

static struct spinlock books_lock;
static struct account account_pool[ACCOUNTS_MOST];
static struct debt debt_pool[DEBTS_MOST];
static size_t accounts_made, debts_made;
static struct list spare_accounts = LIST_INIT(spare_accounts), spare_debts = LIST_INIT(spare_debts);

/* It is taken under any other lock, and none under it, so it has no place in the lock order. */
void fence_lock(void)
{
    while (!spin_grab(&books_lock))
        while (load_once(&books_lock.locked))
            continue;
}

void fence_unlock(void)
{
    store_release(&books_lock.locked, 0);
}

/* Notes the calls that led into the checkers. */
void site_record(struct site *site)
{
    extern char allocator_text[], checker_text_end[];
    vaddr_t calls[CHECKER_FRAMES + SITE_DEPTH];
    size_t count = backtrace_collect(calls, ARRAY_LEN(calls)), first = 0;

    while (first < count && calls[first] >= (vaddr_t)allocator_text &&
           calls[first] < (vaddr_t)checker_text_end)
        first++;
    for (size_t i = 0; i < SITE_DEPTH; i++)
        site->calls[i] = first + i < count ? calls[first + i] - (vaddr_t)kernel_text : 0;
}

/* The account of the root table in this frame, if it is one and has one. It needs no lock. */
struct account *account_in_page(const struct page *page)
{
    uintptr_t offset = page->fence_note - (uintptr_t)account_pool;

    return offset < sizeof(account_pool) ? (struct account *)page->fence_note : NULL;
}

/* The account of a user's root table, opened if need be; NULL if there is no room. */
struct account *account_of_root(const pte_t *root)
{
    struct account *account = account_in_page(virt_to_page(root));

    if (account)
        return account;
    if (!list_is_empty(&spare_accounts)) {
        account = list_first(&spare_accounts, struct account, link);
        list_remove(&account->link);
    } else if (accounts_made < ACCOUNTS_MOST) {
        account = &account_pool[accounts_made++];
    } else {
        return NULL;
    }
    account->root = root;
    list_init(&account->debts);
    list_add_front(&accounts, &account->link);
    virt_to_page(root)->fence_note = (uintptr_t)account;
    return account;
}

static void debt_delete(struct debt *debt)
{
    debt->account->debt_count--;
    list_remove(&debt->open_link);
    list_remove(&debt->link);
    list_add_front(&spare_debts, &debt->link);
}

/* An sfence.vma that the hart owes on the table, or NULL. */
struct debt *debt_find(const struct account *account, int cpu)
{
    list_for_each(debt, &account->debts, struct debt, link)
        if ((debt->harts & BIT(cpu)) && !debt_is_for_code(debt))
            return debt;
    return NULL;
}

/* What the hart has cached is no longer this table's business. The ASID stays marked as used. */
void account_drop_holder(struct account *account, int cpu)
{
    const struct debt *debt = debt_find(account, cpu);
    unsigned asid = account->asids[cpu];

    if (debt)
        hart_books[cpu].orphans[asid % ORPHANS_KEPT] = (struct orphan){asid, *debt};
    debts_pay_tlb(account, cpu, &(struct tlb_reach){.all_addresses = true});
    account->holders &= ~BIT(cpu);
}

/* The root is being freed, and no hart has it in satp. */
void account_close(struct account *account)
{
    for_each_cpu(cpu) {
        if (account->holders & BIT(cpu))
            account_drop_holder(account, cpu);
    }
    list_for_each(debt, &account->debts, struct debt, link)
        debt_delete(debt);
    account->owing_tlb = account->owing_code = 0;
    virt_to_page(account->root)->fence_note = 0;
    list_remove(&account->link);
    list_add_front(&spare_accounts, &account->link);
}

/*
 * The harts that cannot put off paying. One that has only just written satp is not among them,
 * since it may fence next; unless it is this one, which evidently has gone on to other things.
 */
cpumask_t account_due_from(const struct account *account)
{
    bool in_our_satp = hart_books[cpu_id()].account == account;

    return load_once(&account->users) | (in_our_satp ? BIT(cpu_id()) : 0);
}

/* Room for one more debt, or NULL. A long run keeps its last, where a short range would show. */
static struct debt *debt_allocate(struct account *account)
{
    if (account->debt_count == DEBTS_OF_ONE)
        debt_delete(list_last(&account->debts, struct debt, link));
    if (list_is_empty(&spare_debts))
        return debts_made < DEBTS_MOST ? &debt_pool[debts_made++] : NULL;

    struct debt *debt = list_first(&spare_debts, struct debt, link);

    list_remove(&debt->link);
    return debt;
}

/* Records that `harts` owe what the kind, level, address and PTEs of `what` say. */
void debt_add(struct account *account, const struct debt *what, cpumask_t harts)
{
    const struct task *task = current_task();
    struct debt *debt = harts ? debt_allocate(account) : NULL;

    if (!debt)
        return;
    *debt = *what;
    debt->account = account;
    debt->harts = harts;
    debt->task = task;
    debt->cpu = cpu_id();
    debt->by_kernel_thread = !task || !task->space;
    site_record(&debt->site);
    list_add_back(&account->debts, &debt->link);
    list_init(&debt->open_link);
    if (!debt->by_kernel_thread)
        list_add_back(&open_debts, &debt->open_link);
    account->debt_count++;
    if (debt_is_for_code(debt))
        account->owing_code |= harts;
    else
        account->owing_tlb |= harts;
}

/* Whether a fence reaches the leaf that maps `size` bytes from `address`. */
bool reach_covers(const struct tlb_reach *reach, vaddr_t address, size_t size)
{
    return reach->all_addresses || address - reach->start < reach->size ||
           (reach->start - address < size && reach->size > 0);
}

static void debt_pay(struct debt *debt, int cpu)
{
    debt->harts &= ~BIT(cpu);
    if (!debt->harts)
        debt_delete(debt);
}

/* The hart has run an sfence.vma that applies to this table. */
void debts_pay_tlb(struct account *account, int cpu, const struct tlb_reach *reach)
{
    bool still_owes = false;

    if (!(account->owing_tlb & BIT(cpu)))
        return;
    list_for_each(debt, &account->debts, struct debt, link) {
        if (debt_is_for_code(debt) || !(debt->harts & BIT(cpu)))
            continue;
        if (reach->all_addresses || (debt->kind == DEBT_LEAF &&
                                     reach_covers(reach, debt->address, level_size(debt->level))))
            debt_pay(debt, cpu);
        else
            still_owes = true;
    }
    if (!still_owes)
        account->owing_tlb &= ~BIT(cpu);
}

/* The hart has run fence.i. */
void debts_pay_code(struct account *account, int cpu)
{
    if (!(account->owing_code & BIT(cpu)))
        return;
    list_for_each(debt, &account->debts, struct debt, link)
        if (debt_is_for_code(debt))
            debt_pay(debt, cpu);
    account->owing_code &= ~BIT(cpu);
}
