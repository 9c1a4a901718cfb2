/*
 * Magazines do for a slab cache what the per-CPU lists do for a zone. Each hart has one for each
 * cache: a small stack of free objects, so that most calls take no lock that harts share.
 *
 *     OBJECT_FREE  --refill-->  OBJECT_CACHED  --alloc-->  OBJECT_LIVE
 *     in its slab  <--flush---  in a magazine  <--free---
 *
 * Other harts take a magazine's lock only to empty it.
 */
#include "lib/string.h"
#include "mm/slab/slab.h"

#define MAGAZINE_BATCH (MAGAZINE_SLOTS / 2) /* half, so that neither end is near afterwards */

/* Moves a batch of objects, if the slabs have any, into a locked magazine. */
static NOINLINE void magazine_refill(struct kmem_cache *cache, struct magazine *magazine)
{
    spin_lock(&cache->lock);

    struct list *source = list_is_empty(&cache->partial) ? &cache->empty : &cache->partial;

    if (!list_is_empty(source)) {
        struct page *slab = list_first(source, struct page, link);
        uint8_t *base = page_address(slab), *states = base + cache->states;
        size_t count = MIN(MAGAZINE_BATCH, cache->per_slab - slab->in_use);

        for (size_t i = 0; magazine->count < count; i++) {
            if (load_once(&states[i]) == OBJECT_FREE) {
                store_once(&states[i], OBJECT_CACHED);
                PROBE(MAGAZINE_IN, base + i * cache->stride, 0);
                magazine->objects[magazine->count++] = base + i * cache->stride;
            }
        }
        slab_account(cache, slab, (int)count);
        COUNT(slab_refill);
    }
    spin_unlock(&cache->lock);
}

/* Returns a locked magazine's `count` oldest objects to their slabs. Says how many pages went. */
static NOINLINE size_t magazine_flush(struct kmem_cache *cache, struct magazine *magazine,
                                      size_t count)
{
    size_t pages = 0;

    spin_lock(&cache->lock);
    for (size_t i = 0; i < count; i++) {
        PROBE(MAGAZINE_OUT, magazine->objects[i], 0);
        pages += slab_give(cache, magazine->objects[i]);
    }
    spin_unlock(&cache->lock);
    magazine->count -= count;
    memmove(magazine->objects, magazine->objects + count, magazine->count * sizeof(void *));
    COUNT(slab_flush);
    return pages;
}

/* This hart's newest free object; or NULL if the cache must grow, or the object's place matters. */
void *magazine_pop(struct kmem_cache *cache, unsigned flags)
{
    struct magazine *magazine = &cache->magazines[cpu_id()];
    void *object = NULL;

    if (flags & ALLOC_DMA32)
        return NULL;
    spin_lock(&magazine->lock);
    if (unlikely(magazine->count == 0))
        magazine_refill(cache, magazine);
    if (magazine->count > 0)
        object = magazine->objects[--magazine->count];
    spin_unlock(&magazine->lock);
    return object;
}

/* Keeps a free object for this hart. It always does, and says so. */
bool magazine_push(struct kmem_cache *cache, void *object)
{
    struct magazine *magazine = &cache->magazines[cpu_id()];

    spin_lock(&magazine->lock);
    if (unlikely(magazine->count == MAGAZINE_SLOTS))
        magazine_flush(cache, magazine, MAGAZINE_BATCH);
    magazine->objects[magazine->count++] = object;
    spin_unlock(&magazine->lock);
    return true;
}

/* Empties every hart's magazine. Says how many pages the cache could then give back. */
size_t magazines_flush(struct kmem_cache *cache)
{
    size_t pages = 0;

    for_each_cpu(cpu) {
        struct magazine *magazine = &cache->magazines[cpu];

        spin_lock(&magazine->lock);
        if (magazine->count > 0)
            pages += magazine_flush(cache, magazine, magazine->count);
        spin_unlock(&magazine->lock);
    }
    return pages;
}
