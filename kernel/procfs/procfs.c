/*
 * The names in /proc. They are all in one table, in which the directory of a process appears once
 * and stands for every pid. An open file remembers a pid, not a process, so it keeps none alive.
 */
#include "fs/path.h"
#include "lib/errno.h"
#include "lib/hooks.h"
#include "lib/string.h"
#include "mm/slab/kmalloc.h"
#include "procfs/node.h"

#define PROC_DEVICE DEVICE(0, 1)

static int self_link(int pid, char *buffer, size_t size);
static int exe_link(int pid, char *buffer, size_t size);

static const struct proc_node nodes[] = {
    {DIR_NONE, "proc", .is = DIR_TOP},
    {DIR_TOP, "buddyinfo", .show = buddyinfo_show},
    {DIR_TOP, "cmdline", .show = cmdline_show},
    {DIR_TOP, "frames", .fetch = frames_fetch},
    {DIR_TOP, "meminfo", .show = meminfo_show},
    {DIR_TOP, "mmtrace", .show = mmtrace_show, .store = mmtrace_store},
    {DIR_TOP, "self", .link = self_link},
    {DIR_TOP, "slabinfo", .show = slabinfo_show},
    {DIR_TOP, "swaps", .show = swaps_show},
    {DIR_TOP, "sys", .is = DIR_SYS},
    {DIR_TOP, "uptime", .show = uptime_show},
    {DIR_TOP, "vmcheck", .show = vmcheck_show},
    {DIR_TOP, "vmstat", .show = vmstat_show},
    {DIR_TOP, "zoneinfo", .show = zoneinfo_show},
    {DIR_TOP, "PID", .is = DIR_PROCESS},

    {DIR_PROCESS, "exe", .link = exe_link},
    {DIR_PROCESS, "fail-nth", .show = fail_nth_show, .store = fail_nth_store, .own_only = true},
    {DIR_PROCESS, "maps", .show = maps_show},
    {DIR_PROCESS, "pagemap", .fetch = pagemap_fetch},
    {DIR_PROCESS, "smaps", .show = smaps_show},
    {DIR_PROCESS, "status", .show = status_show},
    {DIR_PROCESS, "wchan", .show = wchan_show},

    {DIR_SYS, "vm", .is = DIR_VM},
    {DIR_VM, "compact_memory", .store = compact_store},
    {DIR_VM, "drop_caches", .store = drop_caches_store},
    {DIR_VM, "hugepages", .show = hugepages_show, .store = hugepages_store},
};

/* A directory's positions: ".", "..", one for each node, and then one for each pid. */
#define FIRST_NODE_POSITION 2
#define FIRST_PID_POSITION  (FIRST_NODE_POSITION + ARRAY_LEN(nodes))

static const struct proc_node *directory_node(enum proc_directory directory)
{
    for (size_t i = 0; i < ARRAY_LEN(nodes); i++)
        if (nodes[i].is == directory)
            return &nodes[i];
    return NULL;
}

/* The pid that goes with `node`, when it is reached from a file that has `pid`. */
static int node_pid(const struct proc_node *node, int pid)
{
    return node->is == DIR_PROCESS || node->in == DIR_PROCESS ? pid : 0;
}

static uint64_t node_number(const struct proc_node *node, int pid)
{
    return node_pid(node, pid) * ARRAY_LEN(nodes) + (node - nodes) + 1;
}

static uint32_t node_mode(const struct proc_node *node)
{
    if (node->is)
        return S_IFDIR | 0555;
    if (node->link)
        return S_IFLNK | 0777;
    return S_IFREG | (node->show || node->fetch ? 0444 : 0) | (node->store ? 0200 : 0);
}

/* Whether `directory` has `node` under the node's own name. */
static bool node_is_in(const struct proc_node *node, const struct proc_file *directory)
{
    return node->in == directory->node->is && node->is != DIR_PROCESS &&
           (!node->own_only || directory->pid == current_process()->pid);
}

static bool pid_exists(int pid)
{
    return process_next_pid(pid - 1) == pid;
}

/* The live process that `name` stands for, or 0. */
static int pid_from_name(const char *name)
{
    uint64_t pid;
    const char *end = string_to_number(name, &pid);

    if (!end || *end || name[0] == '0' || pid > INT32_MAX)
        return 0;
    return pid_exists((int)pid) ? (int)pid : 0;
}

/* Text that fills its buffer may have been cut short. */
static int text_fits(size_t length, size_t size)
{
    return length + 1 < size ? (int)length : -ERANGE;
}

static int self_link(int pid, char *buffer, size_t size)
{
    return text_fits(ksnprintf(buffer, size, "%d", current_process()->pid), size);
}

static int exe_link(int pid, char *buffer, size_t size)
{
    struct process_info info;

    if (process_get_info(pid, &info) < 0)
        return -ENOENT;

    int result = info.program ? file_path(info.program, buffer, size) : -ENOENT;

    proc_info_release(&info);
    return result;
}

static int node_file(const struct proc_node *node, int pid, struct file **result);

static int proc_lookup(struct file *file, const char *name, struct file **result)
{
    const struct proc_file *directory = file->data;
    const struct proc_node *node = directory->node;

    if (strcmp(name, ".") == 0)
        return node_file(node, directory->pid, result);
    if (strcmp(name, "..") == 0)
        return node->in ? node_file(directory_node(node->in), 0, result) : path_root(result);
    if (directory->pid && !pid_exists(directory->pid))
        return -ENOENT;
    for (size_t i = 0; i < ARRAY_LEN(nodes); i++)
        if (node_is_in(&nodes[i], directory) && strcmp(name, nodes[i].name) == 0)
            return node_file(&nodes[i], directory->pid, result);

    int pid = node->is == DIR_TOP ? pid_from_name(name) : 0;

    return pid ? node_file(directory_node(DIR_PROCESS), pid, result) : -ENOENT;
}

static int entry_fill(struct file_entry *entry, const char *name, const struct proc_node *node,
                      int pid)
{
    entry->number = node_number(node, pid);
    entry->mode = node_mode(node);
    string_copy(entry->name, name, sizeof(entry->name));
    return 1;
}

static int proc_readdir(struct file *file, uint64_t *position, struct file_entry *entry)
{
    const struct proc_file *directory = file->data;
    const struct proc_node *self = directory->node;
    char name[16];

    while (*position < FIRST_PID_POSITION) {
        uint64_t at = (*position)++;

        if (at == 0)
            return entry_fill(entry, ".", self, directory->pid);
        if (at == 1)
            return entry_fill(entry, "..", self->in ? directory_node(self->in) : self, 0);

        const struct proc_node *node = &nodes[at - FIRST_NODE_POSITION];

        if (node_is_in(node, directory))
            return entry_fill(entry, node->name, node, directory->pid);
    }

    uint64_t last_pid = *position - FIRST_PID_POSITION;
    int pid = self->is == DIR_TOP && last_pid < INT32_MAX ? process_next_pid((int)last_pid) : 0;

    if (pid == 0)
        return 0;
    *position = FIRST_PID_POSITION + pid;
    ksnprintf(name, sizeof(name), "%d", pid);
    return entry_fill(entry, name, directory_node(DIR_PROCESS), pid);
}

static int proc_readlink(struct file *file, char *buffer, size_t size)
{
    const struct proc_file *link = file->data;

    return link->node->link(link->pid, buffer, size);
}

static int node_path(const struct proc_node *node, int pid, char *buffer, size_t size)
{
    int length = node->in ? node_path(directory_node(node->in), pid, buffer, size) : 0;

    if (length < 0)
        return length;
    if (node->is == DIR_PROCESS)
        return text_fits(length + ksnprintf(buffer + length, size - length, "/%d", pid), size);
    return text_fits(length + ksnprintf(buffer + length, size - length, "/%s", node->name), size);
}

static int proc_path(struct file *file, char *buffer, size_t size)
{
    const struct proc_file *data = file->data;

    return node_path(data->node, data->pid, buffer, size);
}

static void proc_stat(struct file *file, struct stat *stat)
{
    const struct proc_file *data = file->data;

    stat->st_dev = PROC_DEVICE;
    stat->st_ino = node_number(data->node, data->pid);
    stat->st_mode = node_mode(data->node);
    stat->st_nlink = 1;
    stat->st_blksize = PAGE_SIZE;
}

static const struct file_ops directory_ops = {
    .seekable = true,
    .release = proc_release,
    .stat = proc_stat,
    .lookup = proc_lookup,
    .readdir = proc_readdir,
    .path = proc_path,
};

static const struct file_ops link_ops = {
    .release = proc_release,
    .stat = proc_stat,
    .readlink = proc_readlink,
    .path = proc_path,
};

static const struct file_ops regular_ops = {
    .seekable = true,
    .open = proc_open,
    .release = proc_release,
    .read = proc_read,
    .write = proc_write,
    .stat = proc_stat,
    .path = proc_path,
};

static int node_file(const struct proc_node *node, int pid, struct file **result)
{
    const struct file_ops *ops = node->is ? &directory_ops : node->link ? &link_ops : &regular_ops;
    struct proc_file *data = kmalloc(sizeof(*data), ALLOC_SLEEP);

    if (!data)
        return -ENOMEM;
    *data = (struct proc_file){.node = node, .pid = node_pid(node, pid)};
    *result = file_alloc(ops, O_RDONLY, data);
    if (!*result) {
        kfree(data);
        return -ENOMEM;
    }
    return 0;
}

int procfs_root(struct file **result)
{
    return node_file(directory_node(DIR_TOP), 0, result);
}
