/*
 * Boundary tags. A chunk may have any size, and carries it at both ends, so a freed chunk finds
 * both its neighbours at once and merges with those that are free:
 *
 *     | size, free | link ...  | size, free | size | the caller's bytes | size |
 *
 * Free chunks are on one list, in address order. The fits differ in which of them they choose.
 * Quick fit also keeps freed chunks of up to 4K unmerged, on a list for each size, until a request
 * fails.
 */
#include "allocator.h"

#include <stdlib.h>

#include "../common/tool.h"
#include "lib/list.h"

#define GRAIN       16UL
#define TAGS        (2 * sizeof(size_t))
#define CHUNK_LEAST (TAGS + sizeof(struct list))
#define QUICK_MOST  (4 * KiB + TAGS)
#define FREE        1UL /* in a tag, beside the size */

struct chunk {
    size_t tag;
    struct list link; /* where the caller's bytes begin, while it is in use */
};

static char *memory, *memory_end;
static struct list free_chunks, *rover; /* where next fit resumes; it may be the list's head */
static struct list quick_lists[QUICK_MOST / GRAIN + 1];
static size_t chunk_count, splits, merges;

static size_t chunk_size(const struct chunk *chunk)
{
    return chunk->tag & ~FREE;
}

static struct chunk *chunk_at(void *base, ptrdiff_t offset)
{
    return (struct chunk *)((char *)base + offset);
}

static void chunk_tag(struct chunk *chunk, size_t size, size_t state)
{
    chunk->tag = ((size_t *)chunk_at(chunk, size))[-1] = size | state;
}

/* `heir` is where next fit should resume, if it was to resume at this chunk. */
static void chunk_unlist(struct chunk *chunk, struct list *heir)
{
    if (rover == &chunk->link)
        rover = heir;
    list_remove(&chunk->link);
}

static void tags_start(const struct setup *setup)
{
    free(memory);
    memory = array_resize(NULL, setup->memory, 1);
    memory_end = memory + setup->memory;
    list_init(&free_chunks);
    for (size_t i = 0; i < ARRAY_LEN(quick_lists); i++)
        list_init(&quick_lists[i]);
    chunk_tag(chunk_at(memory, 0), setup->memory, FREE);
    list_add_front(&free_chunks, &chunk_at(memory, 0)->link);
    rover = &free_chunks;
    chunk_count = 1;
    splits = merges = 0;
}

/* The first chunk of at least this size, going once round the list from `start`. */
static struct chunk *find_from(struct list *start, size_t size)
{
    struct list *link = start;

    do {
        if (link != &free_chunks && chunk_size(container_of(link, struct chunk, link)) >= size)
            return container_of(link, struct chunk, link);
        link = link->next;
    } while (link != start);
    return NULL;
}

static struct chunk *find_best(size_t size)
{
    struct chunk *best = NULL;

    list_for_each(chunk, &free_chunks, struct chunk, link) {
        if (chunk_size(chunk) == size)
            return chunk;
        if (chunk_size(chunk) > size && (!best || chunk_size(chunk) < chunk_size(best)))
            best = chunk;
    }
    return best;
}

static struct chunk *find_worst(size_t size)
{
    struct chunk *worst = NULL;

    list_for_each(chunk, &free_chunks, struct chunk, link)
        if (chunk_size(chunk) >= size && (!worst || chunk_size(chunk) > chunk_size(worst)))
            worst = chunk;
    return worst;
}

static size_t size_with_tags(size_t size)
{
    return ALIGN_UP(size, GRAIN) + TAGS;
}

/* A block's offset is that of its chunk, so that exercises come out in round numbers. */
static struct block block_of(struct chunk *chunk)
{
    return (struct block){(char *)chunk - memory, chunk_size(chunk) - TAGS};
}

/* Hands out the front of a free chunk, if there is one. A remainder too small to list goes too. */
static bool carve(struct chunk *chunk, size_t wanted, struct block *block)
{
    if (!chunk)
        return false;

    size_t size = chunk_size(chunk);

    if (size - wanted >= CHUNK_LEAST) {
        chunk_tag(chunk_at(chunk, wanted), size - wanted, FREE);
        list_add_front(&chunk->link, &chunk_at(chunk, wanted)->link);
        size = wanted;
        chunk_count++;
        splits++;
    }
    rover = chunk->link.next;
    list_remove(&chunk->link);
    chunk_tag(chunk, size, 0);
    *block = block_of(chunk);
    return true;
}

static void merge(struct chunk *lower, struct chunk *upper)
{
    chunk_unlist(upper, &lower->link);
    chunk_tag(lower, chunk_size(lower) + chunk_size(upper), FREE);
    chunk_count--;
    merges++;
}

static void tags_free(struct block block)
{
    struct chunk *chunk = chunk_at(memory, block.offset), *above = chunk_at(chunk, chunk->tag);
    size_t tag_below = block.offset > 0 ? ((size_t *)chunk)[-1] : 0;
    struct chunk *below = tag_below & FREE ? chunk_at(chunk, -(ptrdiff_t)(tag_below - FREE)) : NULL;
    bool above_is_free = (char *)above < memory_end && (above->tag & FREE);

    /* A free neighbour gives the place on the list. Without one, it has to be searched for. */
    struct list *next = below ? below->link.next : above_is_free ? &above->link : free_chunks.next;

    while (next != &free_chunks && next < &chunk->link)
        next = next->next;
    list_add_back(next, &chunk->link);
    chunk_tag(chunk, chunk->tag, FREE);
    if (above_is_free)
        merge(chunk, above);
    if (below)
        merge(below, chunk);
}

static bool first_alloc(size_t size, struct block *block)
{
    return carve(find_from(&free_chunks, size_with_tags(size)), size_with_tags(size), block);
}

static bool next_alloc(size_t size, struct block *block)
{
    return carve(find_from(rover, size_with_tags(size)), size_with_tags(size), block);
}

static bool best_alloc(size_t size, struct block *block)
{
    return carve(find_best(size_with_tags(size)), size_with_tags(size), block);
}

static bool worst_alloc(size_t size, struct block *block)
{
    return carve(find_worst(size_with_tags(size)), size_with_tags(size), block);
}

static struct block quick_take(struct list *list)
{
    struct chunk *chunk = list_first(list, struct chunk, link);

    list_remove(&chunk->link);
    return block_of(chunk);
}

static bool quick_alloc(size_t size, struct block *block)
{
    size_t wanted = size_with_tags(size);

    if (wanted <= QUICK_MOST && !list_is_empty(&quick_lists[wanted / GRAIN])) {
        *block = quick_take(&quick_lists[wanted / GRAIN]);
        return true;
    }
    if (first_alloc(size, block))
        return true;
    for (size_t i = 0; i < ARRAY_LEN(quick_lists); i++)
        while (!list_is_empty(&quick_lists[i]))
            tags_free(quick_take(&quick_lists[i]));
    return first_alloc(size, block);
}

static void quick_free(struct block block)
{
    struct chunk *chunk = chunk_at(memory, block.offset);

    if (chunk_size(chunk) <= QUICK_MOST)
        list_add_front(&quick_lists[chunk_size(chunk) / GRAIN], &chunk->link);
    else
        tags_free(block);
}

static void list_survey(struct list *list, struct survey *survey)
{
    list_for_each(chunk, list, struct chunk, link)
        survey_add_free(survey, chunk_size(chunk) - TAGS, 1);
}

static void tags_survey(struct survey *survey)
{
    list_survey(&free_chunks, survey);
    survey->overhead_inside = chunk_count * TAGS;
    survey->splits = splits;
    survey->merges = merges;
}

static void quick_survey(struct survey *survey)
{
    tags_survey(survey);
    for (size_t i = 0; i < ARRAY_LEN(quick_lists); i++)
        list_survey(&quick_lists[i], survey);
    survey->overhead_outside = sizeof(quick_lists);
}

const struct allocator first_fit = {"first", tags_start, first_alloc, tags_free, tags_survey};
const struct allocator next_fit = {"next", tags_start, next_alloc, tags_free, tags_survey};
const struct allocator best_fit = {"best", tags_start, best_alloc, tags_free, tags_survey};
const struct allocator worst_fit = {"worst", tags_start, worst_alloc, tags_free, tags_survey};
const struct allocator quick_fit = {"quick", tags_start, quick_alloc, quick_free, quick_survey};
