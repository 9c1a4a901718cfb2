/* Looking at other processes. What is found is copied or counted, and used with no lock held. */
#include "procfs/info.h"

#include "fs/fdtable.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "mm/space/space.h"
#include "proc/signal.h"

char task_state_letter(const struct task *task)
{
    if (load_once(&task->state) != TASK_SLEEPING)
        return 'R';
    if (task->signals.stopped)
        return 'T';
    return task->wait_mode == WAIT_INTERRUPTIBLE ? 'S' : 'D';
}

static void info_fill(struct process_info *info, struct process *process)
{
    *info = (struct process_info){
        .id = process->pid,
        .pid = process->pid,
        .parent = process->parent_pid,
        .group = process->group,
        .session = process->session,
        .state = process->exiting && list_is_empty(&process->threads) ? 'Z' : 'R',
        .pending = process->pending.set,
        .usage = process_usage(process),
        .dead_children = process->dead_children,
        .started_at = process->started_at,
        .layout = process->layout,
        .program = process->program ? file_get(process->program) : NULL,
    };
    memcpy(info->name, process->name, TASK_NAME_MAX);
    memcpy(info->limits, process->limits, sizeof(info->limits));
    list_for_each(task, &process->threads, struct task, thread_link) {
        if (!info->space && task->space)
            info->space = space_get(task->space);
        info->threads++;
    }
    for (int number = 1; number <= SIGNAL_MAX; number++) {
        vaddr_t handler = signal_action(process, number).handler;

        if (handler == SIG_IGN)
            info->ignored |= SIGNAL_BIT(number);
        else if (handler != SIG_DFL)
            info->caught |= SIGNAL_BIT(number);
    }
}

/* A process's thread by its id; given 0, its first. NULL if there is none. */
static struct task *thread_find(struct process *process, int id)
{
    list_for_each(task, &process->threads, struct task, thread_link)
        if (id == 0 || task->id == id)
            return task;
    return NULL;
}

int process_get_info(int pid, int thread, struct process_info *info)
{
    spin_lock(&process_lock);

    struct process *process = process_find(pid);
    struct task *task = process ? thread_find(process, thread) : NULL;
    bool found = task || (process && (thread == 0 || thread == pid));

    if (found)
        info_fill(info, process);
    if (task) {
        info->state = task_state_letter(task);
        info->waiting_for = info->state == 'R' ? NULL : task->waiting_for;
        info->blocked = task->signals.blocked;
        info->pending |= task->signals.pending.set;
    }
    if (task && thread) {
        info->id = thread;
        info->usage = task_usage(task);
    }
    spin_unlock(&process_lock);
    return found ? 0 : -ESRCH;
}

void proc_info_release(struct process_info *info)
{
    if (info->space)
        space_put(info->space);
    if (info->program)
        file_put(info->program);
}

int pid_from(int unused, int least)
{
    spin_lock(&process_lock);

    struct process *process = process_after(least - 1);
    int found = process ? process->pid : -1;

    spin_unlock(&process_lock);
    return found;
}

/* The first thread is listed for as long as its process is, even if it has ended. */
int thread_from(int pid, int least)
{
    spin_lock(&process_lock);

    struct process *process = process_find(pid);
    int found = process && pid >= least ? pid : -1;

    if (process)
        list_for_each(task, &process->threads, struct task, thread_link)
            if (task->id >= least && (found < 0 || task->id < found))
                found = task->id;
    spin_unlock(&process_lock);
    return found;
}

/* A task gives up its address space, under process_lock, before it gives up its descriptors. */
static struct fdtable *descriptors_of(int pid)
{
    struct process *process = process_find(pid);

    if (process)
        list_for_each(task, &process->threads, struct task, thread_link)
            if (task->space)
                return task->files;
    return NULL;
}

int descriptor_from(int pid, int least)
{
    spin_lock(&process_lock);

    struct fdtable *table = descriptors_of(pid);
    int fd = table ? fdtable_next(table, least) : -1;

    spin_unlock(&process_lock);
    return fd;
}

struct file *descriptor_get(int pid, int fd)
{
    spin_lock(&process_lock);

    struct fdtable *table = descriptors_of(pid);
    struct file *file = table ? fdtable_file(table, fd) : NULL;

    spin_unlock(&process_lock);
    return file;
}
