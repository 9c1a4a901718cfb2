/*
 * AVL trees: the heights of a node's two subtrees differ by at most one, so every operation is
 * logarithmic. Each node also knows the greatest weight below it. With the gap before a region
 * as its weight, that finds room for a new mapping without visiting every region.
 */
#include "lib/tree.h"

static int height_of(const struct tree_node *node)
{
    return node ? node->height : 0;
}

static uint64_t heaviest_of(const struct tree_node *node)
{
    return node ? node->heaviest : 0;
}

static inline uint64_t heaviest_recount(const struct tree_node *node)
{
    uint64_t below = MAX(heaviest_of(node->child[TREE_LEFT]), heaviest_of(node->child[TREE_RIGHT]));

    return MAX(node->weight, below);
}

/* Recomputes what a node knows of its subtree. Returns whether anything changed. */
static inline bool node_refresh(struct tree_node *node)
{
    int height = 1 + MAX(height_of(node->child[TREE_LEFT]), height_of(node->child[TREE_RIGHT]));
    uint64_t heaviest = heaviest_recount(node);
    bool changed = height != node->height || heaviest != node->heaviest;

    node->height = height;
    node->heaviest = heaviest;
    return changed;
}

static void node_adopt(struct tree_node *parent, int side, struct tree_node *child)
{
    parent->child[side] = child;
    if (child)
        child->parent = parent;
}

/* Hangs `successor`, which may be NULL, where `node` hangs. */
static void node_replace(struct tree *tree, struct tree_node *node, struct tree_node *successor)
{
    struct tree_node *parent = node->parent;

    if (parent)
        parent->child[parent->child[TREE_RIGHT] == node] = successor;
    else
        tree->root = successor;
    if (successor)
        successor->parent = parent;
}

/* Lifts the child on `side` above `node`, keeping the order, and returns that child. */
static struct tree_node *node_rotate(struct tree *tree, struct tree_node *node, int side)
{
    struct tree_node *riser = node->child[side];

    node_replace(tree, node, riser);
    node_adopt(node, side, riser->child[!side]);
    node_adopt(riser, !side, node);
    node_refresh(node);
    node_refresh(riser);
    return riser;
}

/* Restores heights, weights and balance from `node` upwards, as far as the change reaches. */
static void tree_repair(struct tree *tree, struct tree_node *node)
{
    for (; node; node = node->parent) {
        int tilt = height_of(node->child[TREE_RIGHT]) - height_of(node->child[TREE_LEFT]);

        if (tilt < -1 || tilt > 1) {
            int side = tilt > 0 ? TREE_RIGHT : TREE_LEFT;
            struct tree_node *tall = node->child[side];

            if (height_of(tall->child[!side]) > height_of(tall->child[side]))
                node_rotate(tree, tall, !side);
            node = node_rotate(tree, node, side);
        } else if (!node_refresh(node)) {
            return;
        }
    }
}

static struct tree_node *subtree_end(struct tree_node *node, int side)
{
    while (node && node->child[side])
        node = node->child[side];
    return node;
}

/* Adds `node`, whose weight is set, just after `before`; or first of all, if that is NULL. */
void tree_insert_after(struct tree *tree, struct tree_node *before, struct tree_node *node)
{
    struct tree_node *after =
        subtree_end(before ? before->child[TREE_RIGHT] : tree->root, TREE_LEFT);

    node->child[TREE_LEFT] = node->child[TREE_RIGHT] = node->parent = NULL;
    node->height = 1;
    node->heaviest = node->weight;
    if (after)
        node_adopt(after, TREE_LEFT, node);
    else if (before)
        node_adopt(before, TREE_RIGHT, node);
    else
        tree->root = node;
    tree_repair(tree, node->parent);
}

/* Removes a node that has at most one child. */
static void node_splice_out(struct tree *tree, struct tree_node *node)
{
    node_replace(tree, node, node->child[node->child[TREE_LEFT] ? TREE_LEFT : TREE_RIGHT]);
    tree_repair(tree, node->parent);
}

void tree_remove(struct tree *tree, struct tree_node *node)
{
    if (!node->child[TREE_LEFT] || !node->child[TREE_RIGHT]) {
        node_splice_out(tree, node);
        return;
    }

    /* The next node in order has no left child. Take that one out, and let it stand in. */
    struct tree_node *successor = subtree_end(node->child[TREE_RIGHT], TREE_LEFT);

    node_splice_out(tree, successor);
    node_replace(tree, node, successor);
    node_adopt(successor, TREE_LEFT, node->child[TREE_LEFT]);
    node_adopt(successor, TREE_RIGHT, node->child[TREE_RIGHT]);
    successor->height = node->height;
    successor->heaviest = node->heaviest;
    tree_repair(tree, successor);
}

void tree_set_weight(struct tree_node *node, uint64_t weight)
{
    node->weight = weight;
    for (; node && node->heaviest != heaviest_recount(node); node = node->parent)
        node->heaviest = heaviest_recount(node);
}

/* The first (TREE_LEFT) or last (TREE_RIGHT) node, or NULL if the tree is empty. */
struct tree_node *tree_end(const struct tree *tree, enum tree_side side)
{
    return subtree_end(tree->root, side);
}

/* The node before (TREE_LEFT) or after (TREE_RIGHT) this one, or NULL. */
struct tree_node *tree_step(const struct tree_node *node, enum tree_side side)
{
    if (node->child[side])
        return subtree_end(node->child[side], !side);
    while (node->parent && node->parent->child[side] == node)
        node = node->parent;
    return node->parent;
}

/* The last node that weighs at least `weight`, which is not 0; or NULL. */
struct tree_node *tree_last_heavy(const struct tree *tree, uint64_t weight)
{
    struct tree_node *node = tree->root;

    while (node) {
        if (heaviest_of(node->child[TREE_RIGHT]) >= weight)
            node = node->child[TREE_RIGHT];
        else if (node->weight >= weight)
            break;
        else
            node = node->child[TREE_LEFT];
    }
    return node;
}

/* The first node of a subtree that weighs at least so much, or NULL. */
static struct tree_node *subtree_first_heavy(struct tree_node *node, uint64_t weight)
{
    while (node && node->heaviest >= weight) {
        if (heaviest_of(node->child[TREE_LEFT]) >= weight)
            node = node->child[TREE_LEFT];
        else if (node->weight >= weight)
            return node;
        else
            node = node->child[TREE_RIGHT];
    }
    return NULL;
}

/* The same in a whole tree; but if `after` is not NULL, among the nodes that follow that one. */
struct tree_node *tree_next_heavy(const struct tree *tree, struct tree_node *after, uint64_t weight)
{
    if (!after)
        return subtree_first_heavy(tree->root, weight);

    struct tree_node *found = subtree_first_heavy(after->child[TREE_RIGHT], weight);

    for (struct tree_node *node = after; !found && node->parent; node = node->parent) {
        struct tree_node *parent = node->parent;

        if (node == parent->child[TREE_RIGHT])
            continue;
        if (parent->weight >= weight)
            return parent;
        found = subtree_first_heavy(parent->child[TREE_RIGHT], weight);
    }
    return found;
}
