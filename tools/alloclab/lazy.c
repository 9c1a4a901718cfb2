/*
 * A binary buddy system that puts off merging, in the hope that the same size is soon wanted
 * again. A freed block is `held`: it can be reused, but its buddy cannot merge with it. No order
 * holds more blocks than it has in use, so an order that falls out of use merges completely.
 * Everything that is held is let go before a request fails.
 */
#include "allocator.h"

#include <stdlib.h>

#include "../common/tool.h"
#include "mm/frames/page.h"

/* One for each page. Only that of a block's first page means anything. */
struct unit {
    struct list link;
    uint8_t order;
    bool mergeable;
};

static struct order {
    struct list held, mergeable;
    size_t used_count, held_count, mergeable_count;
} orders[MAX_ORDER + 1];

static struct unit *units;
static size_t unit_count, splits, merges;

static void mergeable_add(struct unit *unit, unsigned order)
{
    unit->order = order;
    unit->mergeable = true;
    list_add_front(&orders[order].mergeable, &unit->link);
    orders[order].mergeable_count++;
}

static void mergeable_remove(struct unit *unit)
{
    unit->mergeable = false;
    list_remove(&unit->link);
    orders[unit->order].mergeable_count--;
}

static struct unit *held_take(unsigned order)
{
    struct unit *unit = list_first(&orders[order].held, struct unit, link);

    list_remove(&unit->link);
    orders[order].held_count--;
    return unit;
}

/* Merges held blocks of one order until only `keep` are left. */
static void let_go(unsigned held_order, size_t keep)
{
    while (orders[held_order].held_count > keep) {
        size_t index = held_take(held_order) - units;
        unsigned order = held_order;

        for (; order < MAX_ORDER; order++, merges++) {
            size_t buddy = index ^ BIT(order);

            if (buddy >= unit_count || !units[buddy].mergeable || units[buddy].order != order)
                break;
            mergeable_remove(&units[buddy]);
            index = MIN(index, buddy);
        }
        mergeable_add(&units[index], order);
    }
}

static void lazy_start(const struct setup *setup)
{
    free(units);
    unit_count = setup->memory / PAGE_SIZE;
    units = array_new(unit_count, sizeof(*units));
    splits = merges = 0;
    for (size_t index = 0, order = MAX_ORDER + 1; order-- > 0;) {
        orders[order] = (struct order){LIST_INIT(orders[order].held),
                                       LIST_INIT(orders[order].mergeable), 0, 0, 0};
        for (; index + BIT(order) <= unit_count; index += BIT(order))
            mergeable_add(&units[index], order);
    }
}

static struct unit *unit_take(unsigned wanted)
{
    unsigned order = wanted;
    struct unit *unit;

    while (order <= MAX_ORDER && orders[order].held_count + orders[order].mergeable_count == 0)
        order++;
    if (order > MAX_ORDER)
        return NULL;
    if (orders[order].held_count > 0) {
        unit = held_take(order);
    } else {
        unit = list_first(&orders[order].mergeable, struct unit, link);
        mergeable_remove(unit);
    }
    for (; order > wanted; order--, splits++)
        mergeable_add(unit + BIT(order - 1), order - 1);
    return unit;
}

static bool lazy_alloc(size_t size, struct block *block)
{
    unsigned order = log2_up(DIV_UP(size, PAGE_SIZE));
    struct unit *unit = unit_take(order);

    if (!unit) {
        for (unsigned smaller = 0; smaller < MIN(order, MAX_ORDER); smaller++)
            let_go(smaller, 0);
        if (!(unit = unit_take(order)))
            return false;
    }
    unit->order = order;
    orders[order].used_count++;
    *block = (struct block){(unit - units) * PAGE_SIZE, PAGE_SIZE << order};
    return true;
}

static void lazy_free(struct block block)
{
    struct unit *unit = &units[block.offset / PAGE_SIZE];
    struct order *order = &orders[unit->order];

    list_add_front(&order->held, &unit->link);
    order->held_count++;
    let_go(unit->order, --order->used_count);
}

static void lazy_survey(struct survey *survey)
{
    for (unsigned order = 0; order <= MAX_ORDER; order++)
        survey_add_free(survey, PAGE_SIZE << order,
                        orders[order].held_count + orders[order].mergeable_count);
    survey->overhead_outside = unit_count * sizeof(*units);
    survey->splits = splits;
    survey->merges = merges;
}

const struct allocator lazy_buddy = {"lazy", lazy_start, lazy_alloc, lazy_free, lazy_survey};
