/* The files in /proc about the harts and their work. All busy time counts as the users'. */
#include "base/machine.h"
#include "dev/rtc.h"
#include "proc/task.h"
#include "procfs/contents.h"

static uint64_t idle_time_of_all(void)
{
    uint64_t sum = 0;

    for_each_cpu(cpu)
        sum += sched_idle_time(cpu);
    return sum;
}

/* The tasks of processes that are in this state. */
static int tasks_count(char state)
{
    int count = 0;

    spin_lock(&process_lock);
    list_for_each(task, &all_tasks, struct task, all_link)
        if (task->process && task_state_letter(task) == state)
            count++;
    spin_unlock(&process_lock);
    return count;
}

int uptime_show(struct piece *piece)
{
    uint64_t up = clock_now() / NS_PER_TICK, idle = idle_time_of_all() / NS_PER_TICK;

    sink_printf(piece->out, "%lu.%02lu %lu.%02lu\n", up / 100, up % 100, idle / 100, idle % 100);
    return 0;
}

/* The columns are user, nice, system and idle time, and six more kinds that we do not tell apart.
 */
static void times_show(struct sink *out, uint64_t idle, uint64_t all)
{
    sink_printf(out, " %lu 0 0 %lu 0 0 0 0 0 0\n", (all - MIN(idle, all)) / NS_PER_TICK,
                idle / NS_PER_TICK);
}

int machine_stat_show(struct piece *piece)
{
    struct sink *out = piece->out;

    sink_printf(out, "cpu ");
    times_show(out, idle_time_of_all(), clock_now() * cpu_count);
    for_each_cpu(cpu) {
        sink_printf(out, "cpu%d", cpu);
        times_show(out, sched_idle_time(cpu), clock_now());
    }
    sink_printf(out, "intr 0\nctxt %lu\n", sched_switch_count());
    sink_printf(out, "btime %lu\n", (rtc_now() - clock_now()) / NS_PER_SEC);
    sink_printf(out, "processes %lu\n", load_once(&tasks_made));
    sink_printf(out, "procs_running %d\nprocs_blocked %d\n", tasks_count('R'), tasks_count('D'));
    return 0;
}

/* The three averages would need a tick that wakes an idle machine, and are not tracked. */
int loadavg_show(struct piece *piece)
{
    sink_printf(piece->out, "0.00 0.00 0.00 %d/%d %d\n", tasks_count('R'), process_count_tasks(),
                process_last_id());
    return 0;
}

/* As on Linux, `isa` has only the extensions that the kernel knows of. */
int cpuinfo_show(struct piece *piece)
{
    for_each_cpu(cpu)
        sink_printf(piece->out,
                    "processor\t: %d\nhart\t\t: %lu\nisa\t\t: rv64imafdc%s%s%s\nmmu\t\t: sv39\n\n",
                    cpu, cpus[cpu].hart, machine.has_vectors ? "v" : "",
                    machine.zero_block_size ? "_zicboz" : "", machine.has_sstc ? "_sstc" : "");
    return 0;
}
