/*
 * Looking at a page table from a program. /proc/PID/pagetable has a line for each PTE of user space
 * that is not empty, under the PTE that leads to its table:
 *
 *  level idx  address     frame  flags
 *  2       0  0000000000  80f21  -------v
 *    1     0  0000000000  80f22  -------v
 *      0  16  0000010000  80e07  -a-ux-rv
 *
 * Writing to /proc/self/clear_refs clears A bits. The hardware sets each again when its page is
 * used, so the pages that have the bit some time later are the working set of that time.
 */
#include "lib/errno.h"
#include "lib/string.h"
#include "mm/space/space.h"
#include "procfs/contents.h"
#include "sched/task.h"

/* Prints the PTE of this level that covers `address`. */
static void pte_show(struct sink *out, pte_t pte, enum table_level level, vaddr_t address)
{
    char flags[] = "daguxwrv";

    for (int bit = 0; bit < 8; bit++)
        if (!(pte & BIT(bit)))
            flags[7 - bit] = '-';
    sink_printf(out, "%*s%-*d %3lu  %010lx  %5lx  %s\n", 2 * (LEVEL_ROOT - level), "",
                2 * level + 1, level, level_index(level, address), address, pte_pfn(pte), flags);
}

/*
 * Prints the PTEs that begin within the 2 MiB at `start`. Gives the next address at which one may
 * begin. The table is locked.
 */
static vaddr_t stretch_show(struct sink *out, const pte_t *ptes, vaddr_t start)
{
    for (enum table_level level = LEVEL_ROOT; level > LEVEL_LEAF; level--) {
        pte_t pte = pte_read(&ptes[level_index(level, start)]);
        vaddr_t first = ALIGN_DOWN(start, level_size(level));

        if (pte != 0 && start == first)
            pte_show(out, pte, level, start);
        if (!pte_is_table(pte))
            return first + level_size(level);
        ptes = pte_table(pte);
    }
    for (size_t i = 0; i < TABLE_ENTRIES; i++) {
        pte_t pte = pte_read(&ptes[i]);

        if (pte != 0)
            pte_show(out, pte, LEVEL_LEAF, start + i * PAGE_SIZE);
    }
    return start + HUGE_SIZE;
}

/* A piece is at most one leaf table, so the lock is never held for long. */
int pagetable_show(struct piece *piece)
{
    struct space *space = piece->process->space;

    if (!space)
        return 0;
    spin_lock(&space->table.lock);
    piece->cursor = stretch_show(piece->out, space->table.root, piece->cursor);
    spin_unlock(&space->table.lock);
    piece->more = piece->cursor < USER_END;
    return 0;
}

/* Forgets that the pages of a range have been used, a leaf table at a time. */
static void range_clear_references(struct pagetable *table, vaddr_t start, vaddr_t end)
{
    while (start < end) {
        spin_lock(&table->lock);

        struct pte_run run = pagetable_find_run(table, start, end);

        for (size_t i = 0; i < run.count; i++) {
            pte_t pte = pte_read(&run.ptes[i]);

            if (!(pte & PTE_FRAME))
                continue;
            pte_change(&run.ptes[i], pte & ~PTE_A);
            page_clear(pte_page(pte), PAGE_REFERENCED);
        }

        /* Without it a hart that has one of the PTEs cached would not set A again. */
        if (run.count > 0)
            tlb_fence(&table->tlb, run.start, run.end - run.start);
        spin_unlock(&table->lock);
        start = run.end;
        sched_pause_point();
    }
}

/* As on Linux, 1 means every region, 2 those that have no backing, and 3 those that have one. */
int clear_refs_store(const char *line)
{
    struct space *space = current_task()->space;
    bool anonymous = strcmp(line, "1") == 0 || strcmp(line, "2") == 0;
    bool backed = strcmp(line, "1") == 0 || strcmp(line, "3") == 0;

    if (!anonymous && !backed)
        return -EINVAL;
    sleeplock_share(&space->lock);
    for_each_region(region, space, 0, USER_END)
        if (region->backing ? backed : anonymous)
            range_clear_references(&space->table, region->start, region->end);
    sleeplock_release(&space->lock);
    return 0;
}
