/* The slab allocator's two fast paths, here so that kmalloc and kfree can inline them too. */
#pragma once

#include "check/poison.h"
#include "inspect/trace.h"
#include "lib/string.h"
#include "mm/probe/extra/inject.h"
#include "mm/slab/slab.h"

enum object_state {
    OBJECT_FREE,
    OBJECT_CACHED,
    OBJECT_LIVE
};

/* The slow paths, in slab.c. */
void *object_alloc_slowly(struct kmem_cache *cache, unsigned flags, const void *site);
void object_free_slowly(struct kmem_cache *cache, void *object);
NORETURN void object_report_bad_free(const struct kmem_cache *cache, void *object);

static inline size_t object_offset(const struct kmem_cache *cache, const void *object)
{
    return (vaddr_t)object & (cache->slab_size - 1);
}

static inline size_t object_number(const struct kmem_cache *cache, const void *object)
{
    return (object_offset(cache, object) * cache->reciprocal) >> 32;
}

static inline uint8_t *object_state(const struct kmem_cache *cache, void *object)
{
    return (uint8_t *)object - object_offset(cache, object) + cache->states +
           object_number(cache, object);
}

static inline bool address_starts_object(const struct kmem_cache *cache, const void *address)
{
    size_t offset = object_offset(cache, address);

    return offset < cache->states && offset == object_number(cache, address) * cache->stride;
}

/* This hart's newest free object, or NULL. */
static inline void *magazine_pop(struct kmem_cache *cache)
{
    struct magazine *magazine = cache->magazines + cpu_id();
    void *object = NULL;

    spin_lock(&magazine->lock);
    if (likely(magazine->count > 0))
        object = magazine->objects[--magazine->count];
    spin_unlock(&magazine->lock);
    return object;
}

/* False if this hart's magazine is full. */
static inline bool magazine_push(struct kmem_cache *cache, void *object)
{
    struct magazine *magazine = cache->magazines + cpu_id();

    spin_lock(&magazine->lock);

    bool room = magazine->count < MAGAZINE_SLOTS;

    if (likely(room))
        magazine->objects[magazine->count++] = object;
    spin_unlock(&magazine->lock);
    return room;
}

static inline void *object_hand_out(struct kmem_cache *cache, void *object, unsigned flags,
                                    const void *site)
{
    store_once(object_state(cache, object), OBJECT_LIVE);
    if (DEBUG)
        poison_object_taken(cache, object, site);
    return flags & ALLOC_ZERO ? memset(object, 0, cache->size) : object;
}

/* `site` is the caller that the debug build's reports will name. */
static inline void *object_alloc(struct kmem_cache *cache, unsigned flags, const void *site)
{
    if (!(flags & ALLOC_ATOMIC))
        might_sleep();

    void *object = trace_is_on() || inject_is_armed() ? NULL : magazine_pop(cache);

    if (unlikely(!object))
        return object_alloc_slowly(cache, flags, site);
    return object_hand_out(cache, object, flags, site);
}

/* The caller has seen that `object` lies in one of this cache's slabs. */
static inline void object_free(struct kmem_cache *cache, void *object, const void *site)
{
    uint8_t *state = object_state(cache, object);

    if (unlikely(!address_starts_object(cache, object) || load_once(state) != OBJECT_LIVE))
        object_report_bad_free(cache, object);
    if (DEBUG)
        poison_object_freed(cache, object, site);
    store_once(state, OBJECT_CACHED);
    if (trace_is_on() || !magazine_push(cache, object))
        object_free_slowly(cache, object);
}
