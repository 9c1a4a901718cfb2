/* The partitions are kept in order of address, and the holes are what lies between them. */
#include "partitions.h"

#include <stdlib.h>
#include <string.h>

#include "../../common/tool.h"

static struct account *account;
static struct partition **placed;
static size_t placed_count;

/* Hole i lies just before placed[i]. One more follows the last partition. Any may be empty. */
static struct partition hole(size_t i)
{
    size_t start = i > 0 ? placed[i - 1]->base + placed[i - 1]->size : 0;
    size_t end = i < placed_count ? placed[i]->base : account->hardware->memory;

    return (struct partition){start, end - start};
}

static void find_largest_hole(void)
{
    account->largest_request = 0;
    for (size_t i = 0; i <= placed_count; i++)
        account->largest_request = MAX(account->largest_request, hole(i).size);
}

void partitions_start(struct account *to_keep)
{
    account = to_keep;
    find_largest_hole();
}

void partitions_stop(void)
{
    free(placed);
    placed = NULL;
    placed_count = 0;
}

size_t partitions_room(void)
{
    return account->hardware->memory - account->given;
}

/* Slides partitions down, lowest first, only until the hole that gathers above them is enough. */
static void compact(size_t wanted)
{
    account->compactions++;
    for (size_t i = 0; hole(i).size < wanted; i++) {
        if (hole(i).size > 0)
            account->bytes_moved += placed[i]->size;
        placed[i]->base = hole(i).base;
    }
}

void partition_place(struct partition *partition)
{
    size_t i = 0;

    if (partition->size > account->largest_request)
        compact(partition->size);
    while (hole(i).size < partition->size)
        i++;
    partition->base = hole(i).base;
    placed = array_resize(placed, placed_count + 1, sizeof(*placed));
    memmove(&placed[i + 1], &placed[i], (placed_count - i) * sizeof(*placed));
    placed[i] = partition;
    placed_count++;
    account->given += partition->size;
    find_largest_hole();
}

void partition_remove(struct partition *partition)
{
    size_t i = 0;

    while (placed[i] != partition)
        i++;
    placed_count--;
    memmove(&placed[i], &placed[i + 1], (placed_count - i) * sizeof(*placed));
    account->given -= partition->size;
    find_largest_hole();
}
