/*
 * System V's shared memory. A segment is a memory file in a table, which keeps it alive with no
 * process. Programs meet at it by a key of their choosing, and then use its id. Once removed, it
 * has no key, and lasts until its last mapping goes.
 *
 * No death would free a segment, so the out-of-memory killer is no help against them. Together they
 * may therefore take only half of RAM and swap.
 */
#include "fs/extra/segments.h"

#include "dev/rtc.h"
#include "lib/errno.h"
#include "mm/pages/extra/usage.h"
#include "mm/slab/kmalloc.h"
#include "proc/process.h"

struct spinlock segments_lock = SPINLOCK_INIT(RANK_FS_CACHE);
uint64_t segment_size_most = UINT64_MAX - 16 * MiB; /* as on Linux */

static struct segment *table[MAX_SEGMENTS];
static size_t pages_promised;
static uint16_t next_sequence; /* goes into each id, so that a stale one finds nothing */

size_t segments_room(void)
{
    return (zones_managed_pages() + swap_get_usage().disk) / 2;
}

struct segment *segment_at(int index)
{
    spin_lock(&segments_lock);

    struct segment *segment = index >= 0 && index < MAX_SEGMENTS ? table[index] : NULL;
    int references = segment ? load_once(&segment->memory->references) : 0;

    /* With no references it is being freed, and about to leave the table. */
    while (references > 0 &&
           !__atomic_compare_exchange_n(&segment->memory->references, &references, references + 1,
                                        false, __ATOMIC_RELAXED, __ATOMIC_RELAXED))
        continue;
    spin_unlock(&segments_lock);
    return references > 0 ? segment : NULL;
}

struct segment *segment_get(int id)
{
    struct segment *segment = id >= 0 ? segment_at(id % MAX_SEGMENTS) : NULL;

    if (segment && segment->id != id) {
        memfile_put(segment->memory);
        return NULL;
    }
    return segment;
}

/* The id of the segment with this key; or -ENOENT, -EEXIST or -EINVAL. The table is locked. */
static int key_find(int key, size_t size, bool exclusive)
{
    for (int i = 0; i < MAX_SEGMENTS && key != IPC_PRIVATE; i++) {
        if (!table[i] || table[i]->status.key != key)
            continue;
        if (exclusive)
            return -EEXIST;
        return size <= table[i]->status.size ? table[i]->id : -EINVAL;
    }
    return -ENOENT;
}

/* Gives the segment its id, and returns that; or -ENOSPC. The table is locked. */
static int table_add(struct segment *segment, size_t room)
{
    size_t pages = DIV_UP(segment->status.size, PAGE_SIZE);

    for (int i = 0; i < MAX_SEGMENTS && pages_promised + pages <= room; i++) {
        if (table[i])
            continue;
        table[i] = segment;
        pages_promised += pages;
        segment->status.sequence = next_sequence++;
        segment->id = segment->status.sequence * MAX_SEGMENTS + i;
        segment->memory->segment = segment;
        return segment->id;
    }
    return -ENOSPC;
}

static int segment_create(int key, size_t size, bool exclusive, unsigned mode)
{
    if (size == 0 || size > load_once(&segment_size_most) || size > INT64_MAX)
        return -EINVAL;

    struct segment *segment = kmalloc(sizeof(*segment), ALLOC_ZERO);
    struct memfile *memory = segment ? memfile_create(ALIGN_UP(size, PAGE_SIZE), 0) : NULL;
    size_t room = segments_room();

    if (!memory) {
        kfree(segment);
        return -ENOMEM;
    }
    ksnprintf(memory->name, sizeof(memory->name), "SYSV%08x", key);
    segment->memory = memory;
    segment->status.key = key;
    segment->status.mode = mode;
    segment->status.size = size;
    segment->status.changed_at = rtc_now() / NS_PER_SEC;
    segment->status.creator_pid = current_process()->pid;

    spin_lock(&segments_lock);

    int result = key_find(key, size, exclusive); /* another process may have been quicker */
    bool added = false;

    if (result == -ENOENT) {
        result = table_add(segment, room);
        added = result >= 0;
    }
    spin_unlock(&segments_lock);
    if (!added) {
        memfile_put(memory);
        kfree(segment);
    }
    return result;
}

/* shmget. Gives an id, or an error. */
int segment_open(int key, size_t size, bool create, bool exclusive, unsigned mode)
{
    spin_lock(&segments_lock);

    int result = key_find(key, size, create && exclusive);

    spin_unlock(&segments_lock);
    if (result == -ENOENT && (create || key == IPC_PRIVATE))
        result = segment_create(key, size, exclusive, mode);
    return result;
}

/* Takes away its key, and the table's reference. The caller has another. */
void segment_remove(struct segment *segment)
{
    spin_lock(&segments_lock);

    bool was_removed = segment->status.mode & SHM_DEST;

    segment->status.mode |= SHM_DEST;
    segment->status.key = IPC_PRIVATE;
    spin_unlock(&segments_lock);
    if (!was_removed)
        memfile_put(segment->memory);
}

/* Its memory is being freed. */
void segment_forget(struct segment *segment)
{
    spin_lock(&segments_lock);
    table[segment->id % MAX_SEGMENTS] = NULL;
    pages_promised -= DIV_UP(segment->status.size, PAGE_SIZE);
    spin_unlock(&segments_lock);
    kfree(segment);
}

struct segment_status segment_describe(struct segment *segment)
{
    spin_lock(&segments_lock);

    struct segment_status status = segment->status;

    spin_unlock(&segments_lock);
    status.attachments = load_once(&segment->memory->backing.mapping_count);
    return status;
}
