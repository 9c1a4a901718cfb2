/* The files in /proc about System V's shared memory. */
#include "fs/extra/segments.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "procfs/contents.h"

int segments_show(struct piece *piece)
{
    sink_printf(piece->out,
                "       key      shmid perms                  size  cpid  lpid nattch   "
                "uid   gid  cuid  cgid      atime      dtime      ctime                   rss      "
                "            swap\n");
    for (int i = 0; i < MAX_SEGMENTS; i++) {
        struct segment *segment = segment_at(i);

        if (!segment)
            continue;

        struct segment_status status = segment_describe(segment);
        const struct backing *backing = &segment->memory->backing;

        sink_printf(piece->out, "%10d %10d  %4o %21lu %5d %5d  %5lu %5u %5u     0     0 ",
                    status.key, segment->id, status.mode, status.size, status.creator_pid,
                    status.last_pid, status.attachments, status.user, status.group);
        sink_printf(piece->out, "%10ld %10ld %10ld %21lu %21lu\n", status.attached_at,
                    status.detached_at, status.changed_at,
                    load_once(&backing->pages.count) * PAGE_SIZE,
                    load_once(&backing->slots.count) * PAGE_SIZE);
        memfile_put(segment->memory);
    }
    return 0;
}

int shmall_show(struct piece *piece)
{
    sink_printf(piece->out, "%zu\n", segments_room());
    return 0;
}

int shmmax_show(struct piece *piece)
{
    sink_printf(piece->out, "%lu\n", load_once(&segment_size_most));
    return 0;
}

int shmmax_store(const char *line)
{
    uint64_t size;
    const char *end = string_to_number(line, &size);

    if (!end || *end)
        return -EINVAL;
    store_once(&segment_size_most, size);
    return 0;
}
