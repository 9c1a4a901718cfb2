/*
 * Thrashing. Reclaim may always find a page, and yet be of no use, because each page that it takes
 * is the next one wanted. No allocation fails then, so the out-of-memory killer has to be told.
 * There are two signs, both counted in major faults, so that a slow machine changes nothing:
 *
 *     one instruction faults again and again, on each of its pages in turn
 *     faults go on and on while programs have next to no pages to take turns with
 */
#include "mm/pages/backing.h"
#include "mm/reclaim/reclaim.h"
#include "proc/extra/oom.h"
#include "sched/task.h"

#define STUCK_FAULTS_MOST   32
#define STARVED_FAULTS_MOST (8 * RECLAIM_FLOOR)
#define STARVED_PAGES       (2 * RECLAIM_FLOOR + CLUSTER_PAGES)

static long starved_faults; /* in a row, by any task */

/* A number that changes whenever the program gets anywhere. */
static uint64_t registers_hash(const struct trap_frame *frame)
{
    uint64_t hash = 0;

    for (size_t i = 0; i < sizeof(*frame) / sizeof(hash); i++)
        hash = hash * 31 + ((const uint64_t *)frame)[i];
    return hash;
}

/* The same registers with another address can only be the same instruction, still not done. */
static bool task_is_stuck(struct task *task, vaddr_t address)
{
    uint64_t hash = registers_hash(task->frame);

    if (hash != task->last_fault.registers)
        task->last_fault.repeats = 0;
    else if (address != task->last_fault.address)
        task->last_fault.repeats++;
    task->last_fault.registers = hash;
    task->last_fault.address = address;
    return task->last_fault.repeats >= STUCK_FAULTS_MOST;
}

static bool machine_is_starved(void)
{
    size_t room = reclaim_evictable_pages() + zones_free_pages();

    if (room <= STARVED_PAGES + zones_watermark(WATERMARK_LOW))
        return atomic_add(&starved_faults, 1) >= STARVED_FAULTS_MOST;
    store_once(&starved_faults, 0);
    return false;
}

/* Call it after each major fault that the running program took, with no lock held. */
void oom_watch_for_thrashing(vaddr_t address)
{
    struct task *task = current_task();
    bool stuck = task_is_stuck(task, address);

    if (machine_is_starved() || stuck) {
        task->last_fault.repeats = 0;
        store_once(&starved_faults, 0);
        oom_kill_largest(true);
    }
}
