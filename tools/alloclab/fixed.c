/*
 * Fixed partitions. Memory is cut up once, into partitions of a few sizes, with an equal share of
 * it for each size. A request takes the smallest free partition that holds it. Nothing is ever
 * split or merged, so this is fast; but the shares have to be guessed before the first request.
 */
#include "allocator.h"

#include <stdlib.h>

#include "../common/tool.h"

/* All the partitions of one size, side by side. */
static struct pool {
    size_t size, start, count;
    size_t untouched; /* the first that has never been used */
    uint32_t *freed;  /* a stack of the others that are free */
    size_t freed_count;
} pools[PARTITION_SIZES_MOST];

static size_t pool_count, scrap;

static void fixed_start(const struct setup *setup)
{
    for (size_t i = 0; i < pool_count; i++)
        free(pools[i].freed);
    pool_count = setup->partition_size_count;
    scrap = setup->memory;

    /* Largest first: each gets at least one if it can, and passes on what it leaves over. */
    for (size_t i = pool_count; i-- > 0;) {
        size_t size = setup->partition_sizes[i];
        size_t count = MAX(scrap / (i + 1) / size, size <= scrap);

        pools[i] = (struct pool){.size = size, .start = setup->memory - scrap, .count = count};
        pools[i].freed = array_resize(NULL, count, sizeof(uint32_t));
        scrap -= count * size;
    }
}

static size_t pool_free_count(const struct pool *pool)
{
    return pool->freed_count + pool->count - pool->untouched;
}

static bool fixed_alloc(size_t size, struct block *block)
{
    for (struct pool *pool = pools; pool < pools + pool_count; pool++) {
        if (pool->size >= size && pool_free_count(pool) > 0) {
            size_t index = pool->freed_count ? pool->freed[--pool->freed_count] : pool->untouched++;

            *block = (struct block){pool->start + index * pool->size, pool->size};
            return true;
        }
    }
    return false;
}

static void fixed_free(struct block block)
{
    struct pool *pool = pools;

    while (pool->size != block.size)
        pool++;
    pool->freed[pool->freed_count++] = (block.offset - pool->start) / pool->size;
}

/* The stacks are not counted: a real one would keep those links in the free partitions. */
static void fixed_survey(struct survey *survey)
{
    for (struct pool *pool = pools; pool < pools + pool_count; pool++)
        survey_add_free(survey, pool->size, pool_free_count(pool));
    survey->overhead_inside = scrap;
    survey->overhead_outside = pool_count * sizeof(pools[0]);
}

const struct allocator fixed_partitions = {"fixed", fixed_start, fixed_alloc, fixed_free,
                                           fixed_survey};
