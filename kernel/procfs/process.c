/* The files in /proc about one process. A zombie has no address space, and shows none. */
#include "fs/file.h"
#include "inspect/inspect.h"
#include "inspect/sizes.h"
#include "lib/errno.h"
#include "mm/fault/extra/peak.h"
#include "mm/fault/usercopy.h"
#include "proc/extra/jobs.h"
#include "proc/signal.h"
#include "procfs/contents.h"

/* A name may hold a newline, which would start a false line. */
void name_show(struct sink *out, const char *name, const char *newline)
{
    for (; *name; name++) {
        if (*name == '\n')
            sink_printf(out, "%s", newline);
        else
            out->put(out, *name);
    }
}

static const char *state_name(char state)
{
    switch (state) {
    case 'R':
        return "running";
    case 'S':
        return "sleeping";
    case 'D':
        return "disk sleep";
    case 'T':
        return "stopped";
    default:
        return "zombie";
    }
}

static struct space_sizes space_sizes(struct space *space)
{
    sleeplock_share(&space->lock);

    struct space_sizes sizes = sizes_within(space, 0, USER_END);

    sleeplock_release(&space->lock);
    return sizes;
}

static void status_show_memory(struct sink *out, struct space *space)
{
    struct space_sizes sizes = space_sizes(space);
    struct memory_usage usage;

    inspect_space(space, &usage);

    size_t resident = usage.anon + usage.file + usage.shmem;

    sink_printf(out, "VmPeak:\t%8zu kB\n", MAX(load_once(&space->size_peak) / KiB, KB(usage.size)));
    sink_printf(out, "VmSize:\t%8zu kB\n", KB(usage.size));
    sink_printf(out, "VmLck:\t%8zu kB\n", KB(sizes.locked));
    sink_printf(out, "VmHWM:\t%8zu kB\n", KB(peak_record(space, resident)));
    sink_printf(out, "VmRSS:\t%8zu kB\n", KB(resident));
    sink_printf(out, "RssAnon:\t%8zu kB\n", KB(usage.anon));
    sink_printf(out, "RssFile:\t%8zu kB\n", KB(usage.file));
    sink_printf(out, "RssShmem:\t%8zu kB\n", KB(usage.shmem));
    sink_printf(out, "VmData:\t%8zu kB\n", KB(sizes.data));
    sink_printf(out, "VmStk:\t%8zu kB\n", KB(sizes.stack));
    sink_printf(out, "VmPTE:\t%8zu kB\n", KB(usage.tables));
    sink_printf(out, "VmSwap:\t%8zu kB\n", KB(usage.swap));
}

int status_show(struct piece *piece)
{
    const struct process_info *process = piece->process;
    struct sink *out = piece->out;

    sink_printf(out, "Name:\t");
    name_show(out, process->name, "\\n");
    sink_printf(out, "\nState:\t%c (%s)\n", process->state, state_name(process->state));
    sink_printf(out, "Tgid:\t%d\nPid:\t%d\nPPid:\t%d\n", process->pid, process->id,
                process->parent);
    sink_printf(out, "Uid:\t0\t0\t0\t0\nGid:\t0\t0\t0\t0\n");
    if (process->space)
        status_show_memory(out, process->space);
    sink_printf(out, "Threads:\t%d\n", process->threads);
    sink_printf(out, "ShdPnd:\t%016lx\n", process->pending);
    sink_printf(out, "SigBlk:\t%016lx\n", process->blocked);
    sink_printf(out, "SigIgn:\t%016lx\n", process->ignored);
    sink_printf(out, "SigCgt:\t%016lx\n", process->caught);
    return 0;
}

int wchan_show(struct piece *piece)
{
    const struct process_info *process = piece->process;

    sink_printf(piece->out, "%s", process->waiting_for ? process->waiting_for : "0");
    return 0;
}

int comm_show(struct piece *piece)
{
    sink_printf(piece->out, "%s\n", piece->process->name);
    return 0;
}

static struct memory_usage memory_of(const struct process_info *process)
{
    struct memory_usage usage = {0};

    if (process->space)
        inspect_space(process->space, &usage);
    return usage;
}

int statm_show(struct piece *piece)
{
    struct memory_usage usage = memory_of(piece->process);
    struct space_sizes sizes = {0};
    size_t shared = usage.file + usage.shmem;

    if (piece->process->space)
        sizes = space_sizes(piece->process->space);
    sink_printf(piece->out, "%zu %zu %zu %zu 0 %zu 0\n", usage.size, usage.anon + shared, shared,
                sizes.code, sizes.data + sizes.stack);
    return 0;
}

#define STAT_FIELDS 52

/* The fields have the numbers that proc(5) gives them. Those that are not tracked are 0. */
int stat_show(struct piece *piece)
{
    const struct process_info *process = piece->process;
    struct memory_usage memory = memory_of(process);
    bool has_console = process->session == load_once(&console_session);
    const uint64_t fields[STAT_FIELDS + 1] = {
        [10] = process->usage.minor_faults,
        [11] = process->dead_children.minor_faults,
        [12] = process->usage.major_faults,
        [13] = process->dead_children.major_faults,
        [14] = process->usage.run_time / NS_PER_TICK,
        [16] = process->dead_children.run_time / NS_PER_TICK,
        [18] = 20, /* the usual priority */
        [20] = MAX(process->threads, 1),
        [22] = process->started_at / NS_PER_TICK,
        [23] = memory.size * PAGE_SIZE,
        [24] = memory.anon + memory.file + memory.shmem,
        [25] = process->limits[RLIMIT_RSS].soft,
        [28] = process->layout.stack_pointer,
        [31] = process->pending & INT32_MAX,
        [32] = process->blocked & INT32_MAX,
        [33] = process->ignored & INT32_MAX,
        [34] = process->caught & INT32_MAX,
        [35] = process->waiting_for != NULL,
        [38] = SIGCHLD,
        [47] = process->space ? process->space->heap_start : 0,
        [48] = process->layout.arguments,
        [49] = process->layout.environment,
        [50] = process->layout.environment,
        [51] = process->layout.environment_end,
    };

    sink_printf(piece->out, "%d (%s) %c %d %d %d %d %d", process->id, process->name, process->state,
                process->parent, process->group, process->session, has_console ? DEVICE_CONSOLE : 0,
                has_console ? load_once(&foreground_group) : -1);
    for (int i = 9; i <= STAT_FIELDS; i++)
        sink_printf(piece->out, " %lu", fields[i]);
    sink_printf(piece->out, "\n");
    return 0;
}

/* The strings are read from the process's own stack, where it may have changed them. */
static ssize_t strings_fetch(struct space *space, vaddr_t start, vaddr_t end, void *chunk,
                             size_t size, uint64_t offset)
{
    if (!space || offset >= end - start)
        return 0;
    size = MIN(size, end - start - offset);

    int error = copy_from_space(space, chunk, start + offset, size);

    if (error)
        return error == -ENOMEM ? error : 0;
    return (ssize_t)size;
}

ssize_t arguments_fetch(const struct process_info *process, void *chunk, size_t size,
                        uint64_t offset)
{
    const struct start_layout *layout = &process->layout;

    return strings_fetch(process->space, layout->arguments, layout->environment, chunk, size,
                         offset);
}

ssize_t environment_fetch(const struct process_info *process, void *chunk, size_t size,
                          uint64_t offset)
{
    const struct start_layout *layout = &process->layout;

    return strings_fetch(process->space, layout->environment, layout->environment_end, chunk, size,
                         offset);
}
