/*
 * Page tables of one to four levels. The page number is cut into an index for each level; bits that
 * do not divide evenly go to the lower levels. A table is made when one of its entries is first
 * needed, and is then charged in full. So a single level is the linear table, with an entry for
 * every page of the address space.
 *
 * Such a table could be larger than the host's memory, so only the valid entries are stored.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "../../common/tool.h"
#include "../map.h"
#include "paging.h"

#define LEVELS_MOST 4

struct tree {
    struct map entries[LEVELS_MOST]; /* of each level, by the page number's bits down to there */
    uint32_t table_count;            /* tables are numbered as they are made; the root is 0 */
    double bytes;
};

static struct account *account;
static unsigned levels; /* level 0 has the leaves */
static unsigned index_bits[LEVELS_MOST], bits_below[LEVELS_MOST];
static size_t entry_size;

static void tree_start(const struct scheme *scheme, struct account *to_keep)
{
    const struct hardware *hardware = to_keep->hardware;
    unsigned page_bits = hardware->address_bits - log2_up(hardware->page_size), used = 0;

    account = to_keep;
    levels = scheme->levels;
    entry_size = hardware->address_bits <= 32 ? 4 : 8;
    for (unsigned level = 0; level < levels; level++) {
        bits_below[level] = used;
        index_bits[level] = DIV_UP(page_bits - used, levels - level);
        used += index_bits[level];
    }
}

/* Gives the new table's number. */
static uint32_t table_make(struct tree *tree, unsigned level)
{
    double bytes = (double)BIT(index_bits[level]) * entry_size;

    tree->bytes += bytes;
    account->table_bytes += bytes;
    return tree->table_count++;
}

static bool tree_create(struct process *process)
{
    process->state = array_new(1, sizeof(struct tree));
    table_make(process->state, levels - 1);
    return true;
}

static void tree_map(struct process *process, uint64_t page, uint32_t frame)
{
    struct tree *tree = process->state;

    for (unsigned level = levels - 1; level > 0; level--) {
        uint64_t key = page >> bits_below[level];

        if (map_get(&tree->entries[level], key) == ABSENT)
            map_put(&tree->entries[level], key, table_make(tree, level - 1));
    }
    map_put(&tree->entries[0], page, frame);
}

static void tree_destroy(struct process *process)
{
    struct tree *tree = process->state;

    account->table_bytes -= tree->bytes;
    for (unsigned level = 0; level < levels; level++)
        map_release(&tree->entries[level]);
    free(tree);
}

static uint64_t index_at(unsigned level, uint64_t page)
{
    return (page >> bits_below[level]) % BIT(index_bits[level]);
}

/* What an entry holds, in words. */
static struct figure entry_describe(unsigned level, uint32_t entry)
{
    struct figure figure = {"not valid"};

    if (entry != ABSENT && level > 0)
        snprintf(figure.text, sizeof(figure.text), "table %u", entry);
    else if (entry != ABSENT)
        snprintf(figure.text, sizeof(figure.text), "frame 0x%x", entry);
    return figure;
}

static uint32_t tree_look_up(const struct process *process, uint64_t page, struct walk *walk)
{
    const struct tree *tree = process->state;
    uint32_t found = 0; /* a table, and in the end a frame */

    for (unsigned level = levels; level-- > 0;) {
        uint32_t entry = map_get(&tree->entries[level], page >> bits_below[level]);

        narrate(walk, "the %s %u bits are 0x%" PRIx64 ": read that entry of table %u: %s",
                level == levels - 1 ? "first" : "next", index_bits[level], index_at(level, page),
                found, entry_describe(level, entry).text);
        walk->references++;
        if (entry == ABSENT)
            return NO_FRAME;
        found = entry;
    }
    return found;
}

/* Prints a table, whose entries' keys begin at `first`, and then the tables below it. */
static void table_print(const struct tree *tree, unsigned level, uint32_t number, uint64_t first)
{
    printf("  table %u:", number);
    for (uint64_t index = 0; index < BIT(index_bits[level]); index++) {
        uint32_t entry = map_get(&tree->entries[level], first + index);

        if (entry != ABSENT)
            printf("  [0x%" PRIx64 "] %s", index, entry_describe(level, entry).text);
    }
    putchar('\n');
    for (uint64_t index = 0; level > 0 && index < BIT(index_bits[level]); index++) {
        uint32_t entry = map_get(&tree->entries[level], first + index);

        if (entry != ABSENT)
            table_print(tree, level - 1, entry, (first + index) << index_bits[level - 1]);
    }
}

void tree_print(const struct process *process)
{
    table_print(process->state, levels - 1, 0, 0);
}

static const struct table_format tree_format = {
    .start = tree_start,
    .create = tree_create,
    .map = tree_map,
    .destroy = tree_destroy,
    .look_up = tree_look_up,
};

const struct scheme linear_scheme = PAGING_SCHEME("linear", &tree_format, 1);
const struct scheme two_level_scheme = PAGING_SCHEME("2-level", &tree_format, 2);
const struct scheme three_level_scheme = PAGING_SCHEME("3-level", &tree_format, 3);
const struct scheme four_level_scheme = PAGING_SCHEME("4-level", &tree_format, 4);
