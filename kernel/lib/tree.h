/* Balanced (AVL) search trees. The node lives inside the item, and the caller compares keys. */
#pragma once

#include "lib/types.h"

enum tree_side {
    TREE_LEFT,
    TREE_RIGHT
};

struct tree_node {
    struct tree_node *child[2];
    struct tree_node *parent;
    uint64_t weight;   /* any number that the owner wants to search by; see tree_last_heavy */
    uint64_t heaviest; /* the greatest weight in this subtree */
    int height;
};

struct tree {
    struct tree_node *root;
};

/* The item that holds `node`, or NULL if `node` is NULL. */
#define tree_item(node, type, member)                       \
    ({                                                      \
        struct tree_node *found_ = (node);                  \
        found_ ? container_of(found_, type, member) : NULL; \
    })

void tree_insert_after(struct tree *tree, struct tree_node *before, struct tree_node *node);
void tree_remove(struct tree *tree, struct tree_node *node);
void tree_set_weight(struct tree_node *node, uint64_t weight);
struct tree_node *tree_end(const struct tree *tree, enum tree_side side);
struct tree_node *tree_step(const struct tree_node *node, enum tree_side side);
struct tree_node *tree_last_heavy(const struct tree *tree, uint64_t weight);
struct tree_node *tree_next_heavy(const struct tree *tree, struct tree_node *after,
                                  uint64_t weight);
