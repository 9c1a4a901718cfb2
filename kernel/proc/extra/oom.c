/*
 * Out of memory. Address space is overcommitted, so a fault may find no page for memory that was
 * promised, and a fault has no way to return an error. Then somebody has to die. The largest
 * process frees the most, and is most likely the cause. It is never init.
 *
 * One death at a time: while any process is on its way out, the others wait for its memory.
 */
#include "proc/extra/oom.h"

#include "base/print.h"
#include "mm/pages/shmem.h"
#include "mm/probe/counters.h"
#include "mm/reclaim/pressure.h"
#include "mm/space/region.h"
#include "mm/space/space.h"
#include "proc/process.h"

#define VICTIM_WAIT (5 * NS_PER_MS)

/* A death would not give back the page of zeros; nor a file's page, unless it is locked. */
static bool entry_is_charged(pte_t entry)
{
    if (!(entry & PTE_FRAME))
        return entry != 0;

    enum page_kind kind = pte_page(entry)->kind;

    return kind == PAGE_ANON || (kind == PAGE_FILE && (entry & PTE_LOCKED));
}

/* Its private pages in RAM and in swap, its locked file pages, its tables and its regions. */
static size_t space_private_pages(struct space *space)
{
    size_t pages = load_once(&space->region_count) * sizeof(struct region) / PAGE_SIZE;

    spin_lock(&space->table.lock);
    pages += space->table.table_pages;
    for_each_run(run, &space->table, 0, ALIGN_UP(USER_END, HUGE_SIZE))
        for (size_t i = 0; i < run.count; i++)
            pages += run.huge ? HUGE_PAGES : entry_is_charged(pte_read(&run.entries[i]));
    spin_unlock(&space->table.lock);
    return pages;
}

static void space_charge(struct pagetable *table, size_t pages)
{
    container_of(table, struct space, table)->footprint += pages;
}

/* A task of the process that has memory to lose; or NULL. */
static struct task *candidate_of(struct process *process)
{
    if (process->pid == INIT_PID || list_is_empty(&process->threads))
        return NULL;

    struct task *task = list_first(&process->threads, struct task, thread_link);

    return task->space ? task : NULL;
}

/* A task of the largest process, or NULL. */
static struct task *choose_victim(void)
{
    struct task *victim = NULL, *task;

    for_each_process(process)
        if ((task = candidate_of(process)))
            task->space->footprint = space_private_pages(task->space);
    shmem_apportion(space_charge);
    for_each_process(process)
        if ((task = candidate_of(process)) &&
            (!victim || task->space->footprint > victim->space->footprint))
            victim = task;
    return victim;
}

/* Whether memory is about to be freed anyway. */
static bool somebody_is_dying(void)
{
    for_each_process(process)
        if (process->exiting && !list_is_empty(&process->threads))
            return true;
    return false;
}

/* False if there is nobody to kill, or to wait for. */
static bool kill_largest(void)
{
    spin_lock(&process_lock);

    /* Look at memory again: the last victim may have finished dying while we tried to reclaim. */
    bool needless = somebody_is_dying() || pressure_is_over();
    struct task *victim = needless ? NULL : choose_victim();

    if (victim) {
        kprintf("out of memory: killed %s (pid %d), the largest process, with %zu KiB; "
                "nothing was left to reclaim for %s\n",
                victim->name, victim->process->pid, victim->space->footprint * PAGE_SIZE / KiB,
                current_task()->name);
        signal_kill_process(victim->process, SIGKILL);
        COUNT(oom_kill);
    }
    spin_unlock(&process_lock);
    return victim || needless;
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
    if (!kill_largest() || task_is_killed())
        return false;
    sched_sleep(VICTIM_WAIT, "a process to die");
    return true;
}
