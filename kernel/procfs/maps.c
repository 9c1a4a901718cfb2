/* The files in /proc that describe an address space region by region, or page by page. */
#include "fs/file.h"
#include "inspect/inspect.h"
#include "lib/errno.h"
#include "mm/frames/alloc.h"
#include "procfs/contents.h"

#define MAPS_NAME_COLUMN 73

#define PAGEMAP_PRESENT    BIT(63)
#define PAGEMAP_SWAPPED    BIT(62)
#define PAGEMAP_CACHED     BIT(61)
#define PAGEMAP_EXCLUSIVE  BIT(56)
#define PAGEMAP_SLOT_SHIFT 5 /* below the slot is the number of the swap disk, which is 0 */

/* What `maps` calls a region. A file's path is written to `path`, a page. */
static const char *region_name(const struct space *space, const struct region_info *region,
                               char *path)
{
    uint64_t number;

    if (!region->backing)
        return region->flags & REGION_HEAP    ? "[heap]"
               : region->flags & REGION_STACK ? "[stack]"
                                              : "";
    if (region->backing->kind != PAGE_FILE && region->start == space->signal_return)
        return "[sigpage]";
    if (region->backing->kind != PAGE_FILE)
        return "/dev/zero (deleted)"; /* what Linux calls shared anonymous memory */

    int length = file_backing_path(region->backing, path, PAGE_SIZE, &number);

    return length >= 0 ? path : length == -ENOENT ? "(deleted)" : "(unknown)";
}

static int region_show(struct sink *out, const struct space *space,
                       const struct region_info *region)
{
    bool is_file = region->backing && region->backing->kind == PAGE_FILE;
    unsigned flags = region->flags, device = is_file ? DEVICE_ROOT_DISK : 0;
    char line[2 * MAPS_NAME_COLUMN], *path = kalloc();

    if (!path)
        return -ENOMEM;
    ksnprintf(line, sizeof(line), "%08lx-%08lx %c%c%c%c %08lx %02x:%02x %lu ", region->start,
              region->end, flags & REGION_READ ? 'r' : '-', flags & REGION_WRITE ? 'w' : '-',
              flags & REGION_EXEC ? 'x' : '-', flags & REGION_SHARED ? 's' : 'p', region->offset,
              device >> 8, device & 0xff, is_file ? region->backing->inode : 0);

    const char *name = region_name(space, region, path);

    sink_printf(out, "%-*s", name[0] ? MAPS_NAME_COLUMN : 0, line);
    name_show(out, name, "\\012");
    out->put(out, '\n');
    kalloc_free(path);
    return 0;
}

/* Shows the first region after the cursor, and moves the cursor past it. */
static int region_show_next(struct piece *piece, struct memory_usage *usage)
{
    struct space *space = piece->process->space;
    struct region_info region;

    piece->more = space && inspect_region(space, piece->cursor, &region, usage);
    if (!piece->more)
        return 0;
    piece->cursor = region.end;

    int error = region_show(piece->out, space, &region);

    if (region.backing)
        region.backing->ops->drop(region.backing);
    return error;
}

int maps_show(struct piece *piece)
{
    return region_show_next(piece, NULL);
}

int smaps_show(struct piece *piece)
{
    struct memory_usage usage;
    int error = region_show_next(piece, &usage);

    if (error || !piece->more)
        return error;

    const struct {
        const char *label;
        size_t kilobytes;
    } lines[] = {
        {"Size:", KB(usage.size)},
        {"KernelPageSize:", KB(1)},
        {"MMUPageSize:", KB(1)},
        {"Rss:", KB(usage.anon + usage.file + usage.shmem)},
        {"Pss:", usage.proportional / KiB},
        {"Shared_Clean:", KB(usage.shared_clean)},
        {"Shared_Dirty:", KB(usage.shared_dirty)},
        {"Private_Clean:", KB(usage.private_clean)},
        {"Private_Dirty:", KB(usage.private_dirty)},
        {"Referenced:", KB(usage.referenced)},
        {"Anonymous:", KB(usage.anon)},
        {"AnonHugePages:", KB(usage.huge)},
        {"Swap:", KB(usage.swap)},
        {"Locked:", KB(usage.locked)},
    };

    for (size_t i = 0; i < ARRAY_LEN(lines); i++)
        sink_printf(piece->out, "%-16s%8zu kB\n", lines[i].label, lines[i].kilobytes);
    return 0;
}

static uint64_t pagemap_entry(struct page_info page)
{
    if (page.swapped)
        return PAGEMAP_SWAPPED | page.place << PAGEMAP_SLOT_SHIFT;
    if (!page.present)
        return 0;
    return PAGEMAP_PRESENT | (page.cached ? PAGEMAP_CACHED : 0) |
           (page.exclusive ? PAGEMAP_EXCLUSIVE : 0) | page.place;
}

/* An array with 64 bits for each page of the address space. */
ssize_t pagemap_fetch(const struct process_info *process, void *chunk, size_t size, uint64_t offset)
{
    uint64_t *entries = chunk, first = offset / sizeof(*entries), end = USER_END / PAGE_SIZE;

    if (!IS_ALIGNED(offset | size, sizeof(*entries)))
        return -EINVAL;
    if (!process->space || first >= end)
        return 0;

    size_t count = MIN(size / sizeof(*entries), end - first);

    for (size_t i = 0; i < count; i++)
        entries[i] = pagemap_entry(inspect_page(process->space, (first + i) * PAGE_SIZE));
    return (ssize_t)(count * sizeof(*entries));
}
