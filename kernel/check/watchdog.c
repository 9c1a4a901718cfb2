/*
 * The watchdog finds endless loops. Nothing interrupts the kernel, so a hart that loops there would
 * just fall silent. The debug build therefore lets one interrupt in, the timer's, and sends it here
 * and not to trap_entry. All that it may do is count, put the alarm off a little, and return:
 *
 *     watchdog_start      the scheduler's alarm    tick  tick  tick        a pause point
 *     -----|------------------------|---------------|-----|-----|---------------|------->
 *                                 tick                            the scheduler gets its tick
 *
 * It takes no lock and switches no task, so the kernel may still ignore interrupts in its
 * reasoning.
 *
 * A hart that has too many ticks with no pause point is stuck, and panics. Counting ticks, where
 * one could read the clock, passes over the time for which the host or GDB has stopped the hart.
 * A loop that does pause may be honest work, and can be killed; so it only gets a warning, and
 * is allowed more time for the memory that it has taken or given back, which cannot go on for ever.
 */
#include "arch/csr.h"
#include "arch/sbi.h"
#include "base/backtrace.h"
#include "base/bootargs.h"
#include "base/machine.h"
#include "base/panic.h"
#include "base/print.h"
#include "mm/frames/zone.h"
#include "sched/task.h"

#define TICK_MS            4
#define LIMIT_MS           5000
#define LIMIT_MS_PER_GIB   8000 /* more, for a job that goes through all of RAM without a pause */
#define WARNING_FACTOR     3    /* a warning goes by the clock, which a busy host stretches */
#define WARNING_MS_PER_GIB 120000
#define WARNING_FRAMES     16

/* What a task had used when it last entered the kernel, or woke there. */
struct stay {
    const struct task *task;
    uint64_t run_time, sleeps;
    size_t free_bytes; /* of the whole machine */
    bool reported;
};

/* Each hart's own. Its ticks change these between any two instructions. */
static volatile struct {
    uint64_t ticks;
    uint64_t extension_ms; /* lasts until its next pause point */
    bool took_alarm;
} OWN_CACHE_LINE watches[MAX_CPUS];

static uint64_t limit_ms; /* 0 turns the watchdog off */
static uint64_t all_ram_ms;
static struct stay stays[64]; /* hashed; two tasks that collide are merely timed afresh */

void watchdog_entry(void);
void watchdog_tick(void);

/* At boot, once this hart has an alarm. Starts to watch it. */
void watchdog_init(void)
{
    size_t memory = 0;

    for (int i = 0; i < machine.memory_count; i++)
        memory += machine.memory[i].end - machine.memory[i].start;
    limit_ms = bootarg_number("watchdog_ms", LIMIT_MS);
    all_ram_ms = memory * LIMIT_MS_PER_GIB / GiB;
    watchdog_start();
    watchdog_extend();
}

static struct stay *stay_of(const struct task *task)
{
    return &stays[(vaddr_t)task / sizeof(*task) % ARRAY_LEN(stays)];
}

static void watch_restart(void)
{
    watches[cpu_id()].ticks = 0;
    watches[cpu_id()].extension_ms = 0;
}

/* The hart has entered the kernel. A tick overwrites scause and stval, so read those first. */
void watchdog_start(void)
{
    if (limit_ms == 0)
        return;
    watch_restart();
    store_once(&stay_of(current_task())->task, NULL);
    csr_write(stvec, watchdog_entry);
    csr_write(sie, INTERRUPT_TIMER);
    csr_set(sstatus, SSTATUS_SIE);
}

/* The hart is about to return to user mode, or to wait for an interrupt. */
void watchdog_stop(void)
{
    csr_clear(sstatus, SSTATUS_SIE);
    csr_write(sie, INTERRUPT_ALL);
    csr_write(stvec, trap_entry);
}

void watchdog_reset(void)
{
    watches[cpu_id()].ticks = 0;
}

/* The hart may be about to go through all of RAM, as it does at boot and in vmcheck. */
void watchdog_extend(void)
{
    watches[cpu_id()].extension_ms = all_ram_ms;
}

/* The attribute makes GCC save every register, and return by sret. */
__attribute__((interrupt("supervisor"))) void watchdog_tick(void)
{
    uint64_t next = csr_read(time) + machine.ticks_per_second * TICK_MS / 1000;

    watches[cpu_id()].ticks++;
    if (watches[cpu_id()].ticks * TICK_MS > limit_ms + watches[cpu_id()].extension_ms) {
        /* The interrupt is still pending, so it will come again, now with a trap frame. */
        csr_write(stvec, trap_entry);
        return;
    }

    /* Not by clock_set_alarm, in which the user may have a breakpoint. */
    if (machine.has_sstc)
        csr_write(0x14d, next); /* stimecmp */
    else
        sbi_set_timer(next);
    watches[cpu_id()].took_alarm = true;
    csr_set(sip, INTERRUPT_SOFTWARE); /* for the next pause point to see */
}

void watchdog_panic(const struct trap_frame *frame)
{
    panic_at(frame, "watchdog: stuck in the kernel for over %lu ms; is this an endless loop?",
             limit_ms + watches[cpu_id()].extension_ms);
}

/* Not by zones_free_pages, which would empty the quarantine. */
static size_t free_bytes(void)
{
    size_t pages = 0;

    for_each_zone(zone)
        pages += load_once(&zone->free_pages);
    return pages * PAGE_SIZE;
}

static void warn_of_long_stay(const struct task *task, uint64_t patience_ms)
{
    vaddr_t callers[WARNING_FRAMES];
    size_t count = backtrace_collect(callers, ARRAY_LEN(callers));

    kprintf("watchdog: task %s (id %d) has run in the kernel for over %lu ms without sleeping; "
            "is this an endless loop? backtrace:\n",
            task->name, task->id, patience_ms);
    for (size_t i = 0; i < count; i++)
        kprintf("    %pS\n", (void *)callers[i]);
}

/* Warns, once, of a task that pauses but neither sleeps nor leaves the kernel. */
static void stay_check(const struct task *task)
{
    struct stay *stay = stay_of(task), seen = *stay;
    size_t free = free_bytes();
    size_t moved = MAX(free, seen.free_bytes) - MIN(free, seen.free_bytes);
    uint64_t patience_ms = WARNING_FACTOR * limit_ms + moved * WARNING_MS_PER_GIB / GiB;

    if (seen.task != task || seen.sleeps != task->usage.sleeps) {
        *stay = (struct stay){task, task->usage.run_time, task->usage.sleeps, free, false};
    } else if (!seen.reported && task->usage.run_time > seen.run_time + patience_ms * NS_PER_MS) {
        stay->reported = true;
        warn_of_long_stay(task, patience_ms);
    }
}

/* The hart is serving interrupts. Says whether the scheduler's alarm went off, but came here. */
bool watchdog_took_alarm(void)
{
    if (!watches[cpu_id()].took_alarm)
        return false;
    watches[cpu_id()].took_alarm = false;
    watch_restart();
    stay_check(current_task());
    return true;
}
