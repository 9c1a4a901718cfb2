/*
 * Kernel objects, as xv6 allocates them: a whole page for each, however small it is. The callers
 * already speak of caches, so the page is dressed as a slab that happens to hold one object:
 *
 *     a page:  | object | its state byte | waste ............................ |
 *
 * README.md says how to make a real slab allocator of this.
 *
 * To observe: /proc/slabinfo, slabtop; `mm slab` in GDB.
 */
#include "mm/slab/slab.h"

#include "base/print.h"
#include "lib/string.h"
#include "mm/frames/zone.h"

#define EMPTY_SLABS_KEPT 2 /* for step 2 */

/* A slab is aligned to its size, so an object's address says where in its slab it lies. */
#define object_offset(cache, object) ((vaddr_t)(object) & ((cache)->slab_size - 1))

struct list slab_caches;
struct spinlock slab_caches_lock = SPINLOCK_INIT(RANK_REGISTRY);
static struct kmem_cache cache_of_caches;

/* The byte that holds an object's enum object_state. */
static inline uint8_t *object_state(const struct kmem_cache *cache, void *object)
{
    size_t offset = object_offset(cache, object);

    return (uint8_t *)object - offset + cache->states + offset / cache->stride;
}

/* A new slab of free objects, on no list yet; or NULL. Hold no lock, since this may sleep. */
static struct page *slab_create(struct kmem_cache *cache, unsigned flags)
{
    /* Step 1: a slab has per_slab objects. Step 3: it has 2^order pages. */
    struct page *slab = alloc_pages(0, flags & ~(ALLOC_ZERO | ALLOC_MOVABLE));

    if (!slab)
        return NULL;
    slab->kind = PAGE_SLAB;
    slab->cache = cache;
    slab->in_use = 0;
    *object_state(cache, page_address(slab)) = OBJECT_FREE;
    if (cache->construct)
        cache->construct(page_address(slab));
    COUNT(slab_grow);
    COUNT_ADD(nr_slab, BIT(cache->order));
    PROBE(SLAB_CREATE, slab, cache->order); /* this comes last: the checkers then see all of it */
    return slab;
}

/* Frees a slab that is on no list. Its pages must look again as alloc_pages gave them. */
static void slab_destroy(struct kmem_cache *cache, struct page *slab)
{
    /* Step 3: there is more than one page to put right. */
    slab->kind = PAGE_KERNEL;
    slab->count = 1;
    free_pages(slab, 0);
    COUNT(slab_release);
    COUNT_ADD(nr_slab, -BIT(cache->order));
}

/* Gives back all but `keep` empty slabs; says how many pages that was. The cache is locked. */
static size_t cache_trim(struct kmem_cache *cache, size_t keep)
{
    return 0; /* Step 2. So far there is never an empty slab. */
}

/* Takes a free object, and makes it OBJECT_LIVE. Gives NULL if memory is short. No lock is held. */
static void *slab_take(struct kmem_cache *cache, unsigned flags)
{
    /* Step 1: make a slab only if none has a free object. */
    struct page *slab = slab_create(cache, flags);

    if (!slab)
        return NULL;
    spin_lock(&cache->lock);
    *object_state(cache, page_address(slab)) = OBJECT_LIVE;
    slab->in_use = 1;
    list_add_front(&cache->full, &slab->link);
    cache->slab_count++;
    cache->taken++;
    spin_unlock(&cache->lock);
    return page_address(slab);
}

/* Returns an object to its slab. Says how many pages that freed. The cache is locked. */
size_t slab_give(struct kmem_cache *cache, void *object)
{
    /* Step 1: the slab may hold other objects. Step 2: keep a few slabs that do not. */
    struct page *slab = virt_to_page(object);

    list_remove(&slab->link);
    cache->slab_count--;
    cache->taken--;
    slab_destroy(cache, slab);
    return 1;
}

/* An object of the cache's size, aligned to SLAB_ALIGN; or NULL. */
void *kmem_cache_alloc(struct kmem_cache *cache, unsigned flags)
{
    if (!(flags & ALLOC_ATOMIC))
        might_sleep();
    if (inject_failure())
        return NULL;

    void *object = magazine_pop(cache, flags);
    if (!object)
        object = slab_take(cache, flags);
    if (!object)
        return NULL;
    store_once(object_state(cache, object), OBJECT_LIVE);
    PROBE(OBJECT_ALLOC, object, cache->size);
    if (flags & ALLOC_ZERO)
        memset(object, 0, cache->size);
    return object;
}

/* Frees an object, and panics if it is not a live one of this cache. Never sleeps. */
void kmem_cache_free(struct kmem_cache *cache, void *object)
{
    const struct page *page = virt_to_page(object);
    size_t offset = object_offset(cache, object);
    uint8_t *state = object_state(cache, object);

    if (!page_is_valid(page) || page->kind != PAGE_SLAB || page->cache != cache)
        panic("wild free: %p is not in a slab of the %s cache", object, cache->name);
    if (offset >= cache->states || offset % cache->stride != 0)
        panic("wild free: %p is not the start of a %s object", object, cache->name);
    if (load_once(state) != OBJECT_LIVE) {
        DEBUG_PROBE(BAD_FREE, object, 0);
        panic("double free: the %s object %p is already free", cache->name, object);
    }
    PROBE(OBJECT_FREE, object, cache->size);
    store_once(state, OBJECT_CACHED);
    if ((SANITIZED && quarantine_takes_object(object)) || magazine_push(cache, object))
        return;
    spin_lock(&cache->lock);
    slab_give(cache, object);
    spin_unlock(&cache->lock);
}

/* Sets up an empty cache. */
static void cache_init(struct kmem_cache *cache, const char *name, size_t size,
                       void (*construct)(void *))
{
    *cache = (struct kmem_cache){.name = name, .size = size, .construct = construct};
    cache->stride = ALIGN_UP(size, SLAB_ALIGN) + SLAB_TRAILER;

    /* Step 1: as many objects as fit. Step 3: as many pages as it takes to waste little. */
    cache->order = 0;
    cache->slab_size = PAGE_SIZE;
    cache->per_slab = 1;
    cache->states = cache->stride;

    spin_init(&cache->lock, RANK_SLAB);
    list_init(&cache->full);
    list_init(&cache->partial);
    list_init(&cache->empty);
    for (int cpu = 0; cpu < MAX_CPUS; cpu++)
        spin_init(&cache->magazines[cpu].lock, RANK_SLAB_CPU);
    spin_lock(&slab_caches_lock);
    list_add_back(&slab_caches, &cache->link);
    spin_unlock(&slab_caches_lock);
}

/* Makes the cache that the other caches come from. Its stride keeps them on cache lines. */
void slab_init(void)
{
    size_t stride = ALIGN_UP(sizeof(struct kmem_cache) + SLAB_TRAILER, _Alignof(struct kmem_cache));

    list_init(&slab_caches);
    cache_init(&cache_of_caches, "kmem_cache", stride - SLAB_TRAILER, NULL);
}

/*
 * A new cache; or NULL if memory is short or the size is out of range. `name` must outlive it.
 * `construct`, which may be NULL, runs once for each object, when its slab is made.
 */
struct kmem_cache *kmem_cache_create(const char *name, size_t size, void (*construct)(void *))
{
    if (size == 0 || size > SLAB_MAX_SIZE)
        return NULL;

    struct kmem_cache *cache = kmem_cache_alloc(&cache_of_caches, ALLOC_SLEEP);
    if (cache)
        cache_init(cache, name, size, construct);
    return cache;
}

/* The same at boot, when failure is a panic. */
struct kmem_cache *kmem_cache_require(const char *name, size_t size)
{
    struct kmem_cache *cache = kmem_cache_create(name, size, NULL);

    if (!cache)
        panic("cannot make the %s cache, for objects of %zu bytes", name, size);
    return cache;
}

/* Frees every slab that has no live object. Says how many pages that was. */
size_t kmem_cache_shrink(struct kmem_cache *cache)
{
    DEBUG_PROBE(SHRINK, cache, 0);
    size_t pages = magazines_flush(cache);

    spin_lock(&cache->lock);
    pages += cache_trim(cache, 0);
    spin_unlock(&cache->lock);
    return pages;
}

/* The same for all caches. */
size_t slab_shrink_all(void)
{
    size_t pages = 0;

    spin_lock(&slab_caches_lock);
    list_for_each(cache, &slab_caches, struct kmem_cache, link)
        pages += kmem_cache_shrink(cache);
    spin_unlock(&slab_caches_lock);
    return pages;
}

/* Frees a cache, all of whose objects must have been freed. */
void kmem_cache_destroy(struct kmem_cache *cache)
{
    spin_lock(&slab_caches_lock);
    list_remove(&cache->link);
    spin_unlock(&slab_caches_lock);
    kmem_cache_shrink(cache);
    if (cache->taken > 0)
        panic("leak: the %s cache is destroyed with %zu objects in use", cache->name, cache->taken);
    kmem_cache_free(&cache_of_caches, cache);
}
