/* Reading a flattened device tree. No tree, however damaged, is read outside its bounds. */
#pragma once

#include "lib/types.h"

/* A property's value, or any other part of the tree. `data` is NULL if there is no such thing. */
struct bytes {
    const uint8_t *data;
    size_t size;
};

struct devicetree {
    struct bytes reservations, structure, strings;
};

struct dt_node {
    const struct devicetree *tree;
    const struct dt_node *parent; /* NULL for the root */
    const char *name;
    struct bytes contents; /* from its first property to the end of the structure block */
};

/* Both give false if the tree is malformed. The walk visits each node before its children. */
bool devicetree_open(struct devicetree *tree, const void *blob, size_t limit);
bool devicetree_walk(const struct devicetree *tree,
                     void (*visit)(const struct dt_node *node, void *state), void *state);

struct bytes dt_property(const struct dt_node *node, const char *name);
const char *dt_string(const struct dt_node *node, const char *name);
uint64_t dt_number(const struct dt_node *node, const char *name, uint64_t otherwise);
bool dt_lists(const struct dt_node *node, const char *name, const char *wanted);

/* These consume the start of `from`, and give false if it is too short. */
bool dt_take_cells(struct bytes *from, uint64_t cells, uint64_t *value);
bool dt_take_range(const struct dt_node *node, struct bytes *from, uint64_t *start, uint64_t *size);
