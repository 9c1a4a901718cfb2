/*
 * The two schemes that came before paging. Under base and limit a process is one partition, from
 * address 0 to its last byte, gaps and all. Under segmentation each segment is a partition.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "../../common/tool.h"
#include "partitions.h"

#define DESCRIPTOR_SIZE 16   /* a base and a limit */
#define SEGMENTS_MOST   8192 /* in one table, as on the x86 */

static struct account *account;

static void contiguous_start(const struct scheme *scheme, struct account *to_keep)
{
    account = to_keep;
    partitions_start(account);
}

/* The check and the sum that both schemes end with. */
static bool relocate(const struct partition *partition, uint64_t offset, struct walk *walk)
{
    if (offset >= partition->size) {
        narrate(walk, "0x%" PRIx64 " is not below the limit", offset);
        return false;
    }
    narrate(walk, "0x%" PRIx64 " is below the limit: add it to the base", offset);
    walk->physical = partition->base + offset;
    return true;
}

static bool base_limit_load(struct process *process)
{
    const struct segment *last = &process->segments[process->segment_count - 1];
    uint64_t last_byte = last->start + (last->size - 1);

    if (last_byte >= partitions_room())
        return false;

    struct partition *partition = array_new(1, sizeof(*partition));

    partition->size = last_byte + 1;
    partition_place(partition);
    process->state = partition;
    account->table_bytes += DESCRIPTOR_SIZE;
    return true;
}

static void base_limit_unload(struct process *process)
{
    partition_remove(process->state);
    free(process->state);
    account->table_bytes -= DESCRIPTOR_SIZE;
}

static bool base_limit_translate(const struct process *process, uint64_t address, struct walk *walk)
{
    const struct partition *partition = process->state;

    narrate(walk, "the registers hold base 0x%zx and limit 0x%zx", partition->base,
            partition->size);
    return relocate(partition, address, walk);
}

static bool segments_load(struct process *process)
{
    if (process_size(process) > partitions_room() || process->segment_count > SEGMENTS_MOST)
        return false;

    struct partition *table = array_new(process->segment_count, sizeof(*table));

    for (size_t i = 0; i < process->segment_count; i++) {
        table[i].size = process->segments[i].size;
        partition_place(&table[i]);
    }
    process->state = table;
    account->table_bytes += process->segment_count * DESCRIPTOR_SIZE;
    return true;
}

static void segments_unload(struct process *process)
{
    struct partition *table = process->state;

    for (size_t i = 0; i < process->segment_count; i++)
        partition_remove(&table[i]);
    free(table);
    account->table_bytes -= process->segment_count * DESCRIPTOR_SIZE;
}

/* A program for such a machine names a segment and an offset, so finding those costs nothing. */
static bool segments_translate(const struct process *process, uint64_t address, struct walk *walk)
{
    const struct segment *segment = process_find_segment(process, address);
    const struct partition *table = process->state;

    if (!segment) {
        narrate(walk, "the address is beyond the limit of every segment");
        return false;
    }

    size_t number = segment - process->segments;
    uint64_t offset = address - segment->start;

    narrate(walk, "the address is segment %zu, offset 0x%" PRIx64, number, offset);
    narrate(walk, "read entry %zu of the segment table: base 0x%zx, limit 0x%zx", number,
            table[number].base, table[number].size);
    walk->references++;
    walk->tlb_tag = number;
    return relocate(&table[number], offset, walk);
}

const struct scheme base_limit_scheme = {
    .name = "base-limit",
    .start = contiguous_start,
    .stop = partitions_stop,
    .load = base_limit_load,
    .unload = base_limit_unload,
    .translate = base_limit_translate,
};

const struct scheme segment_scheme = {
    .name = "segments",
    .start = contiguous_start,
    .stop = partitions_stop,
    .load = segments_load,
    .unload = segments_unload,
    .translate = segments_translate,
};
