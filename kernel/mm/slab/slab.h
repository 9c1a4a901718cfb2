/* Caches of objects of one size. The flags are those of alloc.h. */
#pragma once

#include "base/spinlock.h"
#include "mm/frames/alloc.h"

#define SLAB_ALIGN     16
#define SLAB_MAX_SIZE  2048             /* of an object */
#define SLAB_TRAILER   (DEBUG ? 32 : 0) /* after each object, for the checkers */
#define MAGAZINE_SLOTS 13               /* makes a magazine two cache lines */

enum object_state {
    OBJECT_FREE,   /* in its slab */
    OBJECT_CACHED, /* free too, but in a magazine */
    OBJECT_LIVE
};

struct kmem_cache {
    /* Fixed at creation. */
    const char *name;
    void (*construct)(void *object);
    size_t size;   /* as asked for */
    size_t stride; /* from one object to the next */
    size_t slab_size, per_slab;
    size_t states; /* where in a slab the objects' states begin */
    unsigned order;
    struct list link; /* on slab_caches */

    struct spinlock lock; /* guards the lists and counts below, and each slab's in_use */
    struct list full, partial, empty;
    size_t slab_count, empty_count;
    size_t taken; /* objects that are not OBJECT_FREE */

    struct magazine { /* see extra/magazine.c */
        struct spinlock lock;
        size_t count;
        void *objects[MAGAZINE_SLOTS];
    } OWN_CACHE_LINE magazines[MAX_CPUS];
};

extern struct list slab_caches;
extern struct spinlock slab_caches_lock;

void slab_init(void);
struct kmem_cache *kmem_cache_create(const char *name, size_t size, void (*construct)(void *));
struct kmem_cache *kmem_cache_require(const char *name, size_t size);
void kmem_cache_destroy(struct kmem_cache *cache);
void *kmem_cache_alloc(struct kmem_cache *cache, unsigned flags);
void kmem_cache_free(struct kmem_cache *cache, void *object);
size_t kmem_cache_shrink(struct kmem_cache *cache);
size_t slab_shrink_all(void);

/* For the magazines. The cache is locked. */
void slab_account(struct kmem_cache *cache, struct page *slab, int change);
size_t slab_give(struct kmem_cache *cache, void *object);
