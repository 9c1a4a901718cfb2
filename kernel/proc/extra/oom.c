/*
 * Out of memory. Address space is overcommitted, so a fault may find no page for memory that was
 * promised, and a fault has no way to return an error. Then somebody has to die. The largest
 * process frees the most, and is most likely the cause. It is never init.
 *
 * One death at a time: while any process is on its way out, the others wait for its memory.
 */
#include "proc/extra/oom.h"

#include "base/print.h"
#include "mm/mmu/extra/sum.h"
#include "mm/reclaim/pressure.h"
#include "mm/space/space.h"
#include "proc/process.h"

#define VICTIM_WAIT (5 * NS_PER_MS)

static int choosing; /* some task is measuring the processes */

/* A death would not give back the page of zeros; nor a file's page, unless it is locked. */
static bool pte_is_charged(pte_t pte)
{
    if (!(pte & PTE_FRAME))
        return pte != 0;

    enum page_kind kind = pte_page(pte)->kind;

    return kind == PAGE_ANON || (kind == PAGE_FILE && (pte & PTE_LOCKED));
}

static size_t pte_footprint(pte_t pte, bool huge)
{
    if (!pte_is_charged(pte))
        return 0;
    return huge ? HUGE_PAGES : 1;
}

/*
 * Its private pages, in RAM and in swap; its locked file pages; its tables and regions; and an
 * equal share of each piece of shared memory that it maps.
 */
static size_t space_footprint(struct space *space)
{
    size_t pages =
        pagetable_sum(&space->table, pte_footprint) + load_once(&space->table.table_pages);

    sleeplock_share(&space->lock);
    pages += space->region_count * sizeof(struct region) / PAGE_SIZE;
    for_each_region(region, space, 0, USER_END) {
        const struct backing *shared = region->backing;

        if (shared && shared->kind == PAGE_SHARED)
            pages += DIV_UP(load_once(&shared->pages.count) + load_once(&shared->slots.count),
                            load_once(&shared->mapping_count));
        sched_pause_point();
    }
    sleeplock_release(&space->lock);
    return pages;
}

/* The address space of the next process after *pid that has one, with a reference; or NULL. */
static struct space *candidate_after(int *pid)
{
    struct space *space = NULL;

    spin_lock(&process_lock);
    for (struct process *process; !space && (process = process_after(*pid));) {
        *pid = process->pid;
        if (!list_is_empty(&process->threads))
            space = list_first(&process->threads, struct task, thread_link)->space;
    }
    if (space)
        space_get(space);
    spin_unlock(&process_lock);
    return space;
}

/* The pid of the largest process, or 0; and its size. */
static int find_largest(size_t *largest)
{
    int victim = 0, pid = INIT_PID;

    *largest = 0;
    for (struct space *space; (space = candidate_after(&pid)); space_put(space)) {
        size_t footprint = space_footprint(space);

        if (footprint > *largest) {
            *largest = footprint;
            victim = pid;
        }
    }
    return victim;
}

/* Whether memory is about to be freed anyway. */
static bool somebody_is_dying(void)
{
    bool dying = false;

    spin_lock(&process_lock);
    for_each_process(process)
        dying |= process->exiting && !list_is_empty(&process->threads);
    spin_unlock(&process_lock);
    return dying;
}

/* Kills a process, if it is still there, and says why. */
static void victim_kill(int pid, size_t footprint, bool thrashing)
{
    spin_lock(&process_lock);

    struct process *process = process_find(pid);

    if (process && !process->exiting) {
        kprintf("out of memory: killed %s (pid %d), the largest process, with %zu KiB; %s %s\n",
                process->name, pid, footprint * PAGE_SIZE / KiB,
                thrashing ? "reclaim was only thrashing for" : "nothing was left to reclaim for",
                current_task()->name);
        signal_kill_process(process, SIGKILL);
        COUNT(oom_kill);
    }
    spin_unlock(&process_lock);
}

/* Kills the largest process, unless help is on its way. False if there is nobody to kill. */
bool oom_kill_largest(bool thrashing)
{
    size_t footprint;
    bool hope = true;

    if (__atomic_exchange_n(&choosing, true, __ATOMIC_ACQUIRE))
        return true;
    if (!somebody_is_dying()) {
        int victim = find_largest(&footprint);

        /* Look again: a process may have ended while we tried to reclaim, or measured. */
        if (!somebody_is_dying() && (thrashing || !pressure_is_over())) {
            victim_kill(victim, footprint, thrashing);
            hope = victim != 0;
        }
    }
    store_release(&choosing, false);
    return hope;
}

/*
 * For a fault that found no memory, and holds no lock of mm's. True if it should be tried again;
 * false if the task has to die.
 */
bool oom_make_room(void)
{
    if (task_is_killed())
        return false;
    if (pressure_relieve())
        return true;
    if (!oom_kill_largest(false) || task_is_killed())
        return false;
    sched_sleep(VICTIM_WAIT, "a process to die");
    return true;
}
