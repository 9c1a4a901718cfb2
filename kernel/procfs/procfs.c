/*
 * The names in /proc. They are all in one table, in which the directory of a process appears once
 * and stands for every pid; and so too for threads and descriptors. An open file remembers numbers,
 * not a process, so it keeps none alive.
 */
#include "fs/extra/segments.h"
#include "fs/path.h"
#include "lib/errno.h"
#include "lib/hooks.h"
#include "lib/string.h"
#include "mm/slab/kmalloc.h"
#include "mm/space/region.h"
#include "procfs/node.h"

#define PROC_DEVICE DEVICE(0, 1)

#define MOUNTS "/dev/vda / octavo rw,noatime 0 0\nproc /proc proc rw,noatime 0 0"

#define QUOTED(text)    #text
#define AS_TEXT(number) QUOTED(number)

static const struct proc_node nodes[] = {
    {DIR_NONE, "proc", .is = DIR_TOP},
#if DEBUG
    {DIR_TOP, "allocsites", .show = allocsites_show},
#endif
    {DIR_TOP, "buddyinfo", .show = buddyinfo_show},
    {DIR_TOP, "cmdline", .show = cmdline_show},
    {DIR_TOP, "cpuinfo", .show = cpuinfo_show},
    {DIR_TOP, "extras", .show = extras_show},
    {DIR_TOP, "frames", .fetch = frames_fetch},
    {DIR_TOP, "loadavg", .show = loadavg_show},
    {DIR_TOP, "meminfo", .show = meminfo_show},
    {DIR_TOP, "mmrecord", .store = mmrecord_store, .extra = "trace"},
    {DIR_TOP, "mmtrace", .show = mmtrace_show, .store = mmtrace_store, .extra = "trace"},
    {DIR_TOP, "mounts", .text = MOUNTS},
    {DIR_TOP, "self", .link = self_link},
    {DIR_TOP, "slabinfo", .show = slabinfo_show},
    {DIR_TOP, "stat", .show = machine_stat_show},
    {DIR_TOP, "swaps", .show = swaps_show},
    {DIR_TOP, "sys", .is = DIR_SYS},
    {DIR_TOP, "sysvipc", .is = DIR_SYSVIPC},
    {DIR_TOP, "uptime", .show = uptime_show},
    {DIR_TOP, "vmcheck", .show = vmcheck_show},
    {DIR_TOP, "vmstat", .show = vmstat_show},
    {DIR_TOP, "zoneinfo", .show = zoneinfo_show},
    {DIR_TOP, "PID", .is = DIR_PROCESS, .number_from = pid_from},

    {DIR_PROCESS, "clear_refs", .store = clear_refs_store, .own_only = true, .extra = "tables"},
    {DIR_PROCESS, "cmdline", .fetch = arguments_fetch},
    {DIR_PROCESS, "comm", .show = comm_show},
    {DIR_PROCESS, "environ", .fetch = environment_fetch},
    {DIR_PROCESS, "exe", .link = exe_link},
    {DIR_PROCESS, "fail-nth", .show = fail_nth_show, .store = fail_nth_store, .own_only = true,
     .extra = "inject"},
    {DIR_PROCESS, "fd", .is = DIR_FD},
    {DIR_PROCESS, "maps", .show = maps_show},
    {DIR_PROCESS, "mounts", .text = MOUNTS},
    {DIR_PROCESS, "pagemap", .fetch = pagemap_fetch},
    {DIR_PROCESS, "pagetable", .show = pagetable_show, .extra = "tables"},
    {DIR_PROCESS, "smaps", .show = smaps_show},
    {DIR_PROCESS, "stat", .show = stat_show},
    {DIR_PROCESS, "statm", .show = statm_show},
    {DIR_PROCESS, "status", .show = status_show},
    {DIR_PROCESS, "task", .is = DIR_TASK},
    {DIR_PROCESS, "wchan", .show = wchan_show},
    {DIR_FD, "FD", .link = fd_link, .number_from = descriptor_from},

    {DIR_TASK, "TID", .is = DIR_THREAD, .number_from = thread_from},
    {DIR_THREAD, "cmdline", .fetch = arguments_fetch},
    {DIR_THREAD, "comm", .show = comm_show},
    {DIR_THREAD, "maps", .show = maps_show},
    {DIR_THREAD, "stat", .show = stat_show},
    {DIR_THREAD, "statm", .show = statm_show},
    {DIR_THREAD, "status", .show = status_show},
    {DIR_THREAD, "wchan", .show = wchan_show},

    {DIR_SYSVIPC, "shm", .show = segments_show},

    {DIR_SYS, "kernel", .is = DIR_KERNEL},
    {DIR_KERNEL, "osrelease", .text = KERNEL_RELEASE},
    {DIR_KERNEL, "pid_max", .text = AS_TEXT(ID_LIMIT)},
    {DIR_KERNEL, "shmall", .show = shmall_show},
    {DIR_KERNEL, "shmmax", .show = shmmax_show, .store = shmmax_store},
    {DIR_KERNEL, "shmmni", .text = AS_TEXT(MAX_SEGMENTS)},
    {DIR_KERNEL, "tainted", .text = "0"}, /* a kernel that finds a fault in itself stops */

    {DIR_SYS, "vm", .is = DIR_VM},
    {DIR_VM, "compact_memory", .store = compact_store, .extra = "compaction"},
    {DIR_VM, "drop_caches", .store = drop_caches_store},
    {DIR_VM, "hugepages", .show = hugepages_show, .store = hugepages_store, .extra = "huge"},
    {DIR_VM, "max_map_count", .text = AS_TEXT(MAX_REGIONS)},
    {DIR_VM, "min_free_kbytes", .show = min_free_show},
    {DIR_VM, "mmap_min_addr", .text = "4096"},
    {DIR_VM, "overcommit_memory", .text = "1"}, /* which means always */
};

/* A directory's positions: ".", "..", one for each node, and then one for each number. */
#define FIRST_NODE_POSITION   2
#define FIRST_NUMBER_POSITION (FIRST_NODE_POSITION + ARRAY_LEN(nodes))

static const struct proc_node *directory_node(enum proc_directory directory)
{
    for (size_t i = 0; i < ARRAY_LEN(nodes); i++)
        if (nodes[i].is == directory)
            return &nodes[i];
    return NULL;
}

/* The node that stands for the numbered names in a directory, or NULL if it has none. */
static const struct proc_node *numbered_node(enum proc_directory directory)
{
    for (size_t i = 0; i < ARRAY_LEN(nodes); i++)
        if (nodes[i].in == directory && nodes[i].number_from)
            return &nodes[i];
    return NULL;
}

/* `at`, with the number that names `node` set to this one. Most nodes have none. */
static struct proc_numbers numbers_with(struct proc_numbers at, const struct proc_node *node,
                                        int number)
{
    if (node->is == DIR_PROCESS)
        at.pid = number;
    else if (node->number_from)
        at.item = number;
    return at;
}

static uint64_t node_inode_number(const struct proc_node *node, struct proc_numbers at)
{
    return ((uint64_t)at.item * ID_LIMIT + at.pid) * ARRAY_LEN(nodes) + (node - nodes) + 1;
}

static uint32_t node_mode(const struct proc_node *node)
{
    if (node->is)
        return S_IFDIR | 0555;
    if (node->link)
        return S_IFLNK | 0777;
    return S_IFREG | (node_is_readable(node) ? 0444 : 0) | (node->store ? 0200 : 0);
}

/* Whether `directory` has `node` under the node's own name. */
static bool node_is_in(const struct proc_node *node, const struct proc_file *directory)
{
    return node->in == directory->node->is && !node->number_from &&
           (!node->extra || extra_is_linked(node->extra)) &&
           (!node->own_only || directory->at.pid == current_process()->pid);
}

static int node_file(const struct proc_node *node, struct proc_numbers at, struct file **result);

static int proc_lookup(struct file *file, const char *name, struct file **result)
{
    const struct proc_file *directory = file->data;
    const struct proc_node *self = directory->node;
    struct proc_numbers at = directory->at;

    if (strcmp(name, ".") == 0)
        return node_file(self, at, result);
    if (strcmp(name, "..") == 0 && self->is == DIR_TOP)
        return path_root(result);
    if (strcmp(name, "..") == 0)
        return node_file(directory_node(self->in), numbers_with(at, self, 0), result);
    if (at.pid && pid_from(0, at.pid) != at.pid)
        return -ENOENT;
    for (size_t i = 0; i < ARRAY_LEN(nodes); i++)
        if (node_is_in(&nodes[i], directory) && strcmp(name, nodes[i].name) == 0)
            return node_file(&nodes[i], at, result);

    const struct proc_node *node = numbered_node(self->is);
    uint64_t number;
    const char *end = string_to_number(name, &number);

    if (!node || !end || *end || (name[0] == '0' && name[1]) || number >= ID_LIMIT ||
        node->number_from(at.pid, (int)number) != (int)number)
        return -ENOENT;
    return node_file(node, numbers_with(at, node, (int)number), result);
}

static int entry_fill(struct file_entry *entry, const char *name, const struct proc_node *node,
                      struct proc_numbers at)
{
    entry->number = node_inode_number(node, at);
    entry->mode = node_mode(node);
    string_copy(entry->name, name, sizeof(entry->name));
    return 1;
}

static int proc_readdir(struct file *file, uint64_t *position, struct file_entry *entry)
{
    const struct proc_file *directory = file->data;
    const struct proc_node *self = directory->node;
    struct proc_numbers at = directory->at;
    char name[16];

    while (*position < FIRST_NUMBER_POSITION) {
        uint64_t place = *position;

        *position = place + 1;
        if (place == 0)
            return entry_fill(entry, ".", self, at);
        if (place == 1)
            return entry_fill(entry, "..", self->in ? directory_node(self->in) : self,
                              numbers_with(at, self, 0));

        const struct proc_node *node = &nodes[place - FIRST_NODE_POSITION];

        if (node_is_in(node, directory))
            return entry_fill(entry, node->name, node, at);
    }

    const struct proc_node *node = numbered_node(self->is);
    uint64_t least = *position - FIRST_NUMBER_POSITION;
    int number = node && least < ID_LIMIT ? node->number_from(at.pid, (int)least) : -1;

    if (number < 0)
        return 0;
    *position = FIRST_NUMBER_POSITION + number + 1;
    ksnprintf(name, sizeof(name), "%d", number);
    return entry_fill(entry, name, node, numbers_with(at, node, number));
}

static int proc_readlink(struct file *file, char *buffer, size_t size)
{
    const struct proc_file *link = file->data;

    return link->node->link(link->at, buffer, size);
}

static int node_path(const struct proc_node *node, struct proc_numbers at, char *buffer,
                     size_t size)
{
    int length = node->in ? node_path(directory_node(node->in), at, buffer, size) : 0;
    int number = node->is == DIR_PROCESS ? at.pid : at.item;

    if (length < 0)
        return length;
    if (node->number_from)
        return text_fits(length + ksnprintf(buffer + length, size - length, "/%d", number), size);
    return text_fits(length + ksnprintf(buffer + length, size - length, "/%s", node->name), size);
}

static int proc_path(struct file *file, char *buffer, size_t size)
{
    const struct proc_file *data = file->data;

    return node_path(data->node, data->at, buffer, size);
}

static int proc_reopen(struct file *file, struct file **result)
{
    const struct proc_file *data = file->data;

    return node_file(data->node, data->at, result);
}

static void proc_stat(struct file *file, struct stat *stat)
{
    const struct proc_file *data = file->data;

    stat->st_dev = PROC_DEVICE;
    stat->st_ino = node_inode_number(data->node, data->at);
    stat->st_mode = node_mode(data->node);
    stat->st_nlink = 1;
    stat->st_blksize = PAGE_SIZE;
}

static const struct file_ops directory_ops = {
    .seekable = true,
    .reopen = proc_reopen,
    .release = proc_release,
    .stat = proc_stat,
    .lookup = proc_lookup,
    .readdir = proc_readdir,
    .path = proc_path,
};

static const struct file_ops link_ops = {
    .reopen = proc_reopen,
    .release = proc_release,
    .stat = proc_stat,
    .readlink = proc_readlink,
    .path = proc_path,
};

static const struct file_ops descriptor_ops = {
    .reopen = proc_reopen,
    .release = proc_release,
    .stat = proc_stat,
    .readlink = proc_readlink,
    .follow = fd_follow,
    .path = proc_path,
};

static const struct file_ops regular_ops = {
    .seekable = true,
    .open = proc_open,
    .reopen = proc_reopen,
    .release = proc_release,
    .read = proc_read,
    .write = proc_write,
    .stat = proc_stat,
    .path = proc_path,
};

static int node_file(const struct proc_node *node, struct proc_numbers at, struct file **result)
{
    const struct file_ops *ops = &regular_ops;
    struct proc_file *data = kmalloc(sizeof(*data), ALLOC_SLEEP);

    if (!data)
        return -ENOMEM;
    if (node->is)
        ops = &directory_ops;
    else if (node->link)
        ops = node->in == DIR_FD ? &descriptor_ops : &link_ops;
    *data = (struct proc_file){.node = node, .at = at};
    *result = file_alloc(ops, O_RDONLY, data);
    if (!*result) {
        kfree(data);
        return -ENOMEM;
    }
    return 0;
}

int procfs_root(struct file **result)
{
    return node_file(directory_node(DIR_TOP), (struct proc_numbers){0, 0}, result);
}
