/*
 * The flattened device tree, in which the firmware describes the machine. A header locates three
 * blocks: reserved memory, the names of properties, and the structure, which is a row of tokens:
 *
 *     node = BEGIN_NODE name (PROPERTY size name-offset value)* node* END_NODE
 *
 * Numbers are made of big-endian 32-bit cells, and tokens start on a cell. Every read goes through
 * bytes_take or string_at, which check it against the block that it belongs to.
 */
#include "base/devicetree.h"

#include "lib/string.h"

#define TREE_MAGIC   0xd00dfeed
#define TREE_VERSION 17
#define CELL_SIZE    4
#define MAX_DEPTH    16 /* the walk recurses, on a small stack */

enum header_cell {
    HEADER_MAGIC,
    HEADER_TOTAL_SIZE,
    HEADER_STRUCTURE,
    HEADER_STRINGS,
    HEADER_RESERVATIONS,
    HEADER_VERSION,
    HEADER_OLDEST_READER,
    HEADER_BOOT_HART,
    HEADER_STRINGS_SIZE,
    HEADER_STRUCTURE_SIZE,
    HEADER_CELLS
};

enum token_kind {
    TOKEN_BAD = 0,
    TOKEN_BEGIN_NODE = 1,
    TOKEN_END_NODE = 2,
    TOKEN_PROPERTY = 3,
    TOKEN_NOP = 4,
};

struct token {
    enum token_kind kind;
    const char *name;
    struct bytes value;
};

static const struct bytes nothing;

static struct bytes bytes_slice(struct bytes whole, uint64_t offset, uint64_t size)
{
    if (!whole.data || offset > whole.size || size > whole.size - offset)
        return nothing;
    return (struct bytes){whole.data + offset, size};
}

/* Cuts `size` bytes off the front, and the padding that fills their last cell. */
static struct bytes bytes_take(struct bytes *from, uint64_t size)
{
    struct bytes taken = bytes_slice(*from, 0, size);
    uint64_t padded = ALIGN_UP(size, CELL_SIZE);

    *from = bytes_slice(*from, padded, from->size - padded);
    return taken;
}

/* NULL unless the string ends within the block. */
static const char *string_at(struct bytes block, uint64_t offset)
{
    if (offset >= block.size)
        return NULL;

    const char *string = (const char *)block.data + offset;

    return strnlen(string, block.size - offset) < block.size - offset ? string : NULL;
}

bool dt_take_cells(struct bytes *from, uint64_t cells, uint64_t *value)
{
    if (cells > sizeof(*value) / CELL_SIZE)
        return false;

    struct bytes number = bytes_take(from, cells * CELL_SIZE);

    *value = 0;
    for (size_t i = 0; i < number.size; i++)
        *value = *value << 8 | number.data[i];
    return number.data != NULL;
}

static struct token token_take(const struct devicetree *tree, struct bytes *from)
{
    struct token token = {.kind = TOKEN_BAD};
    uint64_t kind, size, name_offset;

    do {
        if (!dt_take_cells(from, 1, &kind))
            return token;
    } while (kind == TOKEN_NOP);

    if (kind == TOKEN_END_NODE) {
        token.kind = TOKEN_END_NODE;
    } else if (kind == TOKEN_BEGIN_NODE) {
        token.name = string_at(*from, 0);
        if (token.name && bytes_take(from, strlen(token.name) + 1).data)
            token.kind = TOKEN_BEGIN_NODE;
    } else if (kind == TOKEN_PROPERTY && dt_take_cells(from, 1, &size) &&
               dt_take_cells(from, 1, &name_offset)) {
        token.name = string_at(tree->strings, name_offset);
        token.value = bytes_take(from, size);
        if (token.name && token.value.data)
            token.kind = TOKEN_PROPERTY;
    }
    return token;
}

/* No more than `limit` bytes may be read at `blob`. */
bool devicetree_open(struct devicetree *tree, const void *blob, size_t limit)
{
    struct bytes whole = {blob, limit}, rest = whole;
    uint64_t header[HEADER_CELLS];

    for (int i = 0; i < HEADER_CELLS; i++)
        if (!dt_take_cells(&rest, 1, &header[i]))
            return false;
    if (header[HEADER_MAGIC] != TREE_MAGIC || header[HEADER_VERSION] < TREE_VERSION ||
        header[HEADER_OLDEST_READER] > TREE_VERSION)
        return false;

    whole = bytes_slice(whole, 0, header[HEADER_TOTAL_SIZE]);
    tree->structure = bytes_slice(whole, header[HEADER_STRUCTURE], header[HEADER_STRUCTURE_SIZE]);
    tree->strings = bytes_slice(whole, header[HEADER_STRINGS], header[HEADER_STRINGS_SIZE]);
    tree->reservations =
        bytes_slice(whole, header[HEADER_RESERVATIONS], whole.size - header[HEADER_RESERVATIONS]);
    return tree->structure.data && tree->strings.data && tree->reservations.data;
}

struct walk {
    const struct devicetree *tree;
    struct bytes rest;
    void (*visit)(const struct dt_node *node, void *state);
    void *state;
};

/* Visits the node that has just begun, and consumes it up to its end. */
static bool walk_node(struct walk *walk, const struct dt_node *parent, const char *name, int depth)
{
    struct dt_node node = {walk->tree, parent, name, walk->rest};

    if (depth > MAX_DEPTH)
        return false;
    walk->visit(&node, walk->state);
    for (;;) {
        struct token token = token_take(walk->tree, &walk->rest);

        if (token.kind == TOKEN_BAD || token.kind == TOKEN_END_NODE)
            return token.kind == TOKEN_END_NODE;
        if (token.kind == TOKEN_BEGIN_NODE && !walk_node(walk, &node, token.name, depth + 1))
            return false;
    }
}

bool devicetree_walk(const struct devicetree *tree,
                     void (*visit)(const struct dt_node *node, void *state), void *state)
{
    struct walk walk = {tree, tree->structure, visit, state};
    struct token root = token_take(tree, &walk.rest);

    return root.kind == TOKEN_BEGIN_NODE && walk_node(&walk, NULL, root.name, 0);
}

struct bytes dt_property(const struct dt_node *node, const char *name)
{
    struct bytes rest = node->contents;

    for (;;) {
        struct token token = token_take(node->tree, &rest);

        if (token.kind != TOKEN_PROPERTY)
            return nothing;
        if (strcmp(token.name, name) == 0)
            return token.value;
    }
}

/* NULL if the property is missing or is no string. */
const char *dt_string(const struct dt_node *node, const char *name)
{
    return string_at(dt_property(node, name), 0);
}

/* A property of one or two cells. */
uint64_t dt_number(const struct dt_node *node, const char *name, uint64_t otherwise)
{
    struct bytes value = dt_property(node, name);
    uint64_t cells = value.size / CELL_SIZE, number;

    return cells > 0 && dt_take_cells(&value, cells, &number) ? number : otherwise;
}

/* Whether `wanted` is among the strings of a property, such as `compatible`. */
bool dt_lists(const struct dt_node *node, const char *name, const char *wanted)
{
    struct bytes list = dt_property(node, name);
    const char *item;

    for (size_t offset = 0; (item = string_at(list, offset)); offset += strlen(item) + 1)
        if (strcmp(item, wanted) == 0)
            return true;
    return false;
}

/* One entry of a node's `reg`. The node's parent says how many cells each half has. */
bool dt_take_range(const struct dt_node *node, struct bytes *from, uint64_t *start, uint64_t *size)
{
    if (!node->parent)
        return false;

    uint64_t address_cells = dt_number(node->parent, "#address-cells", 2);
    uint64_t size_cells = dt_number(node->parent, "#size-cells", 1);

    return address_cells > 0 && dt_take_cells(from, address_cells, start) &&
           dt_take_cells(from, size_cells, size);
}
