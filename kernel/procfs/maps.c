/* The files in /proc that describe an address space region by region, or page by page. */
#include "fs/extra/memfile.h"
#include "fs/file.h"
#include "inspect/inspect.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "mm/frames/alloc.h"
#include "procfs/contents.h"

#define MAPS_NAME_COLUMN 73
#define PIECE_ENOUGH     (PAGE_SIZE - 512) /* so that the next line usually still fits */

#define PAGEMAP_PRESENT    BIT(63)
#define PAGEMAP_SWAPPED    BIT(62)
#define PAGEMAP_CACHED     BIT(61)
#define PAGEMAP_EXCLUSIVE  BIT(56)
#define PAGEMAP_SLOT_SHIFT 5 /* below the slot is the number of the swap disk, which is 0 */

/* Finding a path means searching directories, and a file's regions come one after another. */
struct last_path {
    const struct backing *backing;
    char *text; /* a page */
};

/* What `maps` calls a region. */
static const char *region_name(const struct space *space, const struct region_info *region,
                               struct last_path *path)
{
    if (region->flags & REGION_HEAP)
        return "[heap]";
    if (region->flags & REGION_STACK)
        return "[stack]";
    if (!region->backing)
        return "";
    if (region->backing->kind != PAGE_FILE && !memfile_of(region->backing)) {
        /* The second is what Linux calls shared anonymous memory. */
        return region->start == space->signal_return ? "[sigpage]" : "/dev/zero (deleted)";
    }
    if (path->backing != region->backing) {
        int length = file_backing_path(region->backing, path->text, PAGE_SIZE);

        if (length < 0)
            string_copy(path->text, length == -ENOENT ? "(deleted)" : "(unknown)", PAGE_SIZE);
        path->backing = region->backing;
    }
    return path->text;
}

/* Writes at least so many digits and then a separator, and gives the place after them. */
static inline char *number_put(char *at, uint64_t number, unsigned base, int digits, char separator)
{
    uint64_t rest = number;

    for (int i = 0; i < digits; i++)
        rest /= base;
    for (; rest > 0; rest /= base)
        digits++;
    for (int i = digits - 1; i >= 0; i--) {
        at[i] = "0123456789abcdef"[number % base];
        number /= base;
    }
    at[digits] = separator;
    return at + digits + 1;
}

/* A process may have 65,530 of these lines, so they are made without printf. Gives the piece's
 * length. */
static size_t region_show(struct piece *piece, const struct region_info *region,
                          struct last_path *path)
{
    const char *name = region_name(piece->process->space, region, path);
    unsigned flags = region->flags, device = 0;
    char line[2 * MAPS_NAME_COLUMN], *at = line;

    if (region->backing && region->backing->inode)
        device = region->backing->kind == PAGE_FILE ? DEVICE_ROOT_DISK : MEMFILE_DEVICE;
    at = number_put(at, region->start, 16, 8, '-');
    at = number_put(at, region->end, 16, 8, ' ');
    *at++ = flags & REGION_READ ? 'r' : '-';
    *at++ = flags & REGION_WRITE ? 'w' : '-';
    *at++ = flags & REGION_EXEC ? 'x' : '-';
    *at++ = flags & REGION_SHARED ? 's' : 'p';
    *at++ = ' ';
    at = number_put(at, region->offset, 16, 8, ' ');
    at = number_put(at, DEVICE_MAJOR(device), 16, 2, ':');
    at = number_put(at, DEVICE_MINOR(device), 16, 2, ' ');
    at = number_put(at, device ? region->backing->inode : 0, 10, 1, ' ');
    while (name[0] && at < line + MAPS_NAME_COLUMN)
        *at++ = ' ';
    piece_append(piece, line, at - line);
    name_show(piece->out, name, "\\012");
    return piece_append(piece, "\n", 1);
}

/* Shows the regions after the cursor, as many as fill a page, and moves the cursor past them. */
int maps_show(struct piece *piece)
{
    struct space *space = piece->process->space;
    struct last_path path = {NULL, space ? kalloc() : NULL};

    if (!path.text)
        return space ? -ENOMEM : 0;
    sleeplock_share(&space->lock);
    for_each_region(region, space, piece->cursor, USER_END) {
        uint64_t offset = region->backing ? region->mapping.index * PAGE_SIZE : 0;
        struct region_info info = {region->start, region->end, region->flags, offset,
                                   region->backing};

        piece->cursor = region->end;
        piece->more = region_show(piece, &info, &path) > PIECE_ENOUGH;
        if (piece->more)
            break;
    }
    sleeplock_release(&space->lock);
    kalloc_free(path.text);
    return 0;
}

/* The letters of proc(5). `mr`, `mw` and `me` say what mprotect may allow. */
static void flags_show(struct sink *out, unsigned flags)
{
    const struct {
        const char *letters;
        bool holds;
    } all[] = {
        {"rd", flags & REGION_READ},
        {"wr", flags & REGION_WRITE},
        {"ex", flags & REGION_EXEC},
        {"sh", (flags & REGION_SHARED) && !(flags & REGION_NEVER_WRITE)},
        {"mr", true},
        {"mw", !(flags & REGION_NEVER_WRITE)},
        {"me", true},
        {"ms", flags & REGION_SHARED},
        {"gd", flags & REGION_GROWS_DOWN},
        {"lo", flags & REGION_LOCKED},
        {"lf", flags & REGION_LOCK_ON_FAULT},
        {"rr", flags & REGION_RANDOM},
        {"dc", flags & REGION_NO_FORK},
        {"wf", flags & REGION_WIPE_ON_FORK},
        {"dd", flags & REGION_NO_DUMP},
        {"hg", flags & REGION_HUGE},
        {"nh", flags & REGION_NO_HUGE},
    };

    sink_printf(out, "VmFlags: ");
    for (size_t i = 0; i < ARRAY_LEN(all); i++)
        if (all[i].holds)
            sink_printf(out, "%s ", all[i].letters);
    sink_printf(out, "\n");
}

static void usage_show(struct sink *out, struct memory_usage usage)
{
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
        sink_printf(out, "%-16s%8zu kB\n", lines[i].label, lines[i].kilobytes);
}

/* Shows the first region after the cursor, and moves the cursor past it. */
int smaps_show(struct piece *piece)
{
    struct space *space = piece->process->space;
    struct last_path path = {NULL, kalloc()};
    struct memory_usage usage;
    struct region_info region;

    if (!path.text)
        return -ENOMEM;
    piece->more = space && inspect_region(space, piece->cursor, &region, &usage);
    if (piece->more) {
        piece->cursor = region.end;
        region_show(piece, &region, &path);
        usage_show(piece->out, usage);
        flags_show(piece->out, region.flags);
        if (region.backing)
            region.backing->ops->drop(region.backing);
    }
    kalloc_free(path.text);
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
