/* Taking a snapshot of a process, so that it can be printed with no lock held. */
#include "procfs/info.h"
#include "fs/file.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "mm/space/space.h"

static void info_add_thread(struct process_info *info, const struct task *task)
{
    if (!info->space && task->space)
        info->space = space_get(task->space);
    if (info->threads++ > 0)
        return;

    bool asleep = load_once(&task->state) == TASK_SLEEPING;

    info->state = !asleep ? 'R' : task->wait_mode == WAIT_INTERRUPTIBLE ? 'S' : 'D';
    info->waiting_for = asleep ? task->waiting_for : NULL;
    info->blocked = task->signals.blocked;
    info->pending |= task->signals.pending.set;
}

static void info_fill(struct process_info *info, struct process *process)
{
    *info = (struct process_info){.pid = process->pid, .state = 'Z'};
    info->parent = process->parent_pid;
    info->pending = process->pending.set;
    info->program = process->program ? file_get(process->program) : NULL;
    string_copy(info->name, process->name, TASK_NAME_MAX);
    list_for_each(task, &process->threads, struct task, thread_link)
        info_add_thread(info, task);
    for (int number = 1; number <= SIGNAL_MAX; number++) {
        vaddr_t handler = signal_action(process, number).handler;

        info->ignored |= handler == SIG_IGN ? SIGNAL_BIT(number) : 0;
        info->caught |= handler > SIG_IGN ? SIGNAL_BIT(number) : 0;
    }
}

int process_get_info(int pid, struct process_info *info)
{
    spin_lock(&process_lock);

    struct process *process = process_find(pid);

    if (process)
        info_fill(info, process);
    spin_unlock(&process_lock);
    return process ? 0 : -ESRCH;
}

void proc_info_release(struct process_info *info)
{
    if (info->space)
        space_put(info->space);
    if (info->program)
        file_put(info->program);
}
