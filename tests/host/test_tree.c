/* The balanced tree and the radix tree, each against a plain array. */
#include "check.h"

#include <string.h>

#include "lib/errno.h"
#include "lib/radix.h"
#include "lib/tree.h"
#include "mm/probe/extra/inject.h"

#define NODES 300

static struct tree tree;
static struct tree_node *in_order[NODES];
static size_t node_count;

/* Checks a subtree whose first node is in_order[*next], and returns its height. */
static int check_subtree(const struct tree_node *node, const struct tree_node *parent, size_t *next)
{
    if (!node)
        return 0;

    size_t first = *next;
    int left = check_subtree(node->child[TREE_LEFT], node, next);
    uint64_t heaviest = 0;

    expect(*next < node_count && node == in_order[*next], "node %zu is out of order", *next);
    ++*next;

    int right = check_subtree(node->child[TREE_RIGHT], node, next);

    for (size_t i = first; i < *next; i++)
        heaviest = MAX(heaviest, in_order[i]->weight);
    assert_ptr_equal(node->parent, parent);
    expect(abs(left - right) <= 1, "subtrees of heights %d and %d", left, right);
    expect_equal(node->height, 1 + MAX(left, right));
    expect_equal(node->heaviest, heaviest);
    return node->height;
}

static void check_tree(void)
{
    struct tree_node *forwards = tree_end(&tree, TREE_LEFT), *heavy = NULL;
    struct tree_node *backwards = tree_end(&tree, TREE_RIGHT);
    uint64_t weight = dice_between(&dice, 1, 1100);
    size_t seen = 0;

    check_subtree(tree.root, NULL, &seen);
    expect_equal(seen, node_count);
    for (size_t i = 0; i < node_count; i++) {
        assert_ptr_equal(forwards, in_order[i]);
        assert_ptr_equal(backwards, in_order[node_count - 1 - i]);
        forwards = tree_step(forwards, TREE_RIGHT);
        backwards = tree_step(backwards, TREE_LEFT);
        if (in_order[i]->weight >= weight)
            heavy = in_order[i];
    }
    assert_true(!forwards && !backwards);
    assert_ptr_equal(tree_last_heavy(&tree, weight), heavy);

    struct tree_node *next = tree_next_heavy(&tree, NULL, weight);

    for (size_t i = 0; i < node_count; i++) {
        if (in_order[i]->weight >= weight) {
            assert_ptr_equal(next, in_order[i]);
            next = tree_next_heavy(&tree, next, weight);
        }
    }
    assert_null(next);
}

static void insert_at(size_t place)
{
    struct tree_node *node = memset(malloc(sizeof(*node)), 0xee, sizeof(*node));

    node->weight = dice_below(&dice, 1000);
    tree_insert_after(&tree, place > 0 ? in_order[place - 1] : NULL, node);
    memmove(&in_order[place + 1], &in_order[place], (node_count++ - place) * sizeof(node));
    in_order[place] = node;
    check_tree();
}

static void remove_at(size_t place)
{
    tree_remove(&tree, in_order[place]);
    free(in_order[place]);
    memmove(&in_order[place], &in_order[place + 1], (--node_count - place) * sizeof(in_order[0]));
    check_tree();
}

static void a_tree_stays_ordered_balanced_and_weighed(void **state)
{
    for (size_t i = 0; i < scaled(8000); i++) {
        bool growing = dice_below(&dice, 100) < (i / 800 % 2 ? 25 : 75);

        if (node_count == 0 || (growing && node_count < NODES))
            insert_at(dice_below(&dice, node_count + 1));
        else
            remove_at(dice_below(&dice, node_count));
        if (node_count > 0)
            tree_set_weight(in_order[dice_below(&dice, node_count)], dice_below(&dice, 1000));
    }
    while (node_count > 0)
        remove_at(0);
}

static void sorted_insertions_keep_a_tree_balanced(void **state)
{
    for (int rising = 0; rising <= 1; rising++) {
        while (node_count < NODES)
            insert_at(rising ? node_count : 0);
        while (node_count > 0)
            remove_at(rising ? 0 : node_count - 1);
    }
}

#define PLACES 120

static struct radix radix;
static struct place {
    uint32_t index;
    void *value;
} places[PLACES];

/* Distinct indices, many of them beside the edges of nodes, or of the whole range. */
static void places_choose(unsigned bits)
{
    for (size_t count = 0; count < PLACES;) {
        uint64_t scale = BIT(dice_between(&dice, 0, bits));
        uint64_t near = dice_one_in(&dice, 2) ? scale : dice_below(&dice, scale);
        uint32_t index = (near + dice_below(&dice, 5) - 2) & (BIT(bits) - 1);
        size_t i = 0;

        while (i < count && places[i].index != index)
            i++;
        if (i == count)
            places[count++] = (struct place){index, NULL};
    }
}

static void check_next(uint32_t from)
{
    struct place wanted = {from, NULL};
    uint32_t index = from;

    for (size_t i = 0; i < PLACES; i++)
        if (places[i].value && places[i].index >= from &&
            (!wanted.value || places[i].index < wanted.index))
            wanted = places[i];
    assert_ptr_equal(radix_next(&radix, &index, RADIX_ANY), wanted.value);
    expect_equal(index, wanted.index);
}

static void radix_change_at_random(bool growing)
{
    struct place *place = &places[dice_below(&dice, PLACES)];
    void *value = (void *)dice_between(&dice, 1, 1000000);

    if (!growing) {
        radix_clear(&radix, place->index);
        place->value = NULL;
        return;
    }

    unsigned nth = dice_one_in(&dice, 3) ? dice_between(&dice, 1, 6) : 0;

    inject_arm(nth);

    int result = radix_set(&radix, place->index, value);

    expect_equal(result, nth && !inject_remaining() ? -ENOMEM : 0);
    assert_true(result == 0 || !place->value);
    inject_arm(0);
    if (result == 0)
        place->value = value;
}

static void a_radix_tree_agrees_with_an_array_and_leaks_no_node(void **state)
{
    standin_boot_frames(1024, 1);
    standin_start_objects();

    size_t free_at_start = frames_free_at_rest();

    for (size_t round = 0; round < scaled(30); round++) {
        places_choose(round % 2 ? 32 : dice_between(&dice, 8, 32));
        for (size_t i = 0; i < 300; i++) {
            radix_change_at_random(dice_below(&dice, 100) < (i < 150 ? 70 : 30));
            for (size_t j = 0; j < PLACES; j++)
                assert_ptr_equal(radix_get(&radix, places[j].index), places[j].value);
            check_next(places[dice_below(&dice, PLACES)].index + dice_below(&dice, 3) - 1);
        }
        for (size_t j = 0; j < PLACES; j++)
            radix_clear(&radix, places[j].index);
        assert_null(radix.root);
        expect_equal(frames_free_at_rest(), free_at_start);
    }
}

static void marks_are_found_in_order_and_go_with_their_values(void **state)
{
    static bool present[5000], marked[5000];
    struct radix marks = {0};

    standin_boot_frames(1024, 1);
    standin_start_objects();
    for (size_t round = 0; round < scaled(3000); round++) {
        uint32_t index = dice_below(&dice, MIN(10 + 2 * round, ARRAY_LEN(present))), next = 0;
        unsigned choice = dice_below(&dice, 5);

        if (choice < 2) {
            expect_equal(radix_set(&marks, index, &present[index]), 0);
            present[index] = true;
        } else if (choice < 4) {
            radix_mark(&marks, index, choice == 2);
            marked[index] = present[index] && choice == 2;
        } else {
            radix_clear(&marks, index);
            present[index] = marked[index] = false;
        }
        for (index = 0; round % 50 == 0 && index < ARRAY_LEN(present); index++) {
            if (marked[index]) {
                assert_ptr_equal(radix_next(&marks, &next, RADIX_MARKED), &present[index]);
                expect_equal(next++, index);
            }
        }
        assert_true(round % 50 != 0 || !radix_next(&marks, &next, RADIX_MARKED));
    }
}

static void a_radix_store_that_fails_leaves_an_empty_tree_empty(void **state)
{
    standin_boot_frames(256, 1);
    standin_start_objects();

    size_t free_at_start = frames_free_at_rest();
    unsigned nth = 1;

    for (; inject_arm(nth), radix_set(&radix, UINT32_MAX, &radix) < 0; nth++) {
        assert_null(radix.root);
        expect_equal(frames_free_at_rest(), free_at_start);
    }
    assert_true(nth > 6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_tree_stays_ordered_balanced_and_weighed),
        TEST(sorted_insertions_keep_a_tree_balanced),
        TEST(a_radix_tree_agrees_with_an_array_and_leaks_no_node),
        TEST(marks_are_found_in_order_and_go_with_their_values),
        TEST(a_radix_store_that_fails_leaves_an_empty_tree_empty),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
