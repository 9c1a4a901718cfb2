/* Caches of objects of one size. The flags are those of mm/frames/alloc.h. */
#pragma once

#include "arch/cpu.h"
#include "base/spinlock.h"
#include "mm/frames/alloc.h"

#define SLAB_ALIGN     16
#define SLAB_MAX_SIZE  2048 /* of an object */
#define MAGAZINE_SLOTS 13   /* makes a magazine two cache lines */

/* A hart's own stack of free objects. Other harts take the lock only to empty it. */
struct magazine {
    struct spinlock lock;
    size_t count;
    void *objects[MAGAZINE_SLOTS];
} OWN_CACHE_LINE;

struct kmem_cache {
    /* Fixed at creation. */
    const char *name;
    void (*construct)(void *object);
    size_t size;         /* as asked for */
    size_t stride;       /* from one object to the next */
    uint64_t reciprocal; /* 2^32 / stride, rounded up: multiplying is cheaper than dividing */
    size_t slab_size;
    size_t per_slab;
    size_t states; /* where in a slab the objects' states begin */
    unsigned order;
    struct list link; /* on slab_caches */

    struct spinlock lock; /* guards the lists and counts below, and each slab's in_use */
    struct list full, partial, empty;
    size_t slab_count, empty_count;
    size_t taken; /* objects in use or in a magazine */

    struct magazine magazines[MAX_CPUS];
};

/* One line of /proc/slabinfo. */
struct slab_usage {
    const char *name;
    size_t live, capacity, stride, per_slab, pages_per_slab, slabs, empty_slabs;
};

void slab_init(void);

/* `construct`, which may be NULL, runs once for each object, when its slab is made. */
struct kmem_cache *kmem_cache_create(const char *name, size_t size, void (*construct)(void *));
struct kmem_cache *kmem_cache_require(const char *name, size_t size); /* at boot; cannot fail */
void kmem_cache_destroy(struct kmem_cache *cache);
void *kmem_cache_alloc(struct kmem_cache *cache, unsigned flags);
void kmem_cache_free(struct kmem_cache *cache, void *object);
size_t kmem_cache_shrink(struct kmem_cache *cache);

size_t slab_shrink_all(void);
bool slab_get_usage(int position, struct slab_usage *usage);
