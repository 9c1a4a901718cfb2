/*
 * The slab allocator. A cache serves objects of one size by cutting up blocks of pages, called
 * slabs. A slab is full, partial or empty, and on that list; partial ones are used first, so that
 * the others can drain and be given back.
 *
 *     a slab:  | object | object | object | ... | one state byte for each | waste |
 *
 * The states live apart from the objects. So a free object keeps what its constructor made, a
 * stray store cannot corrupt a free list, and a double free is seen even in the release build.
 *
 *     OBJECT_FREE  --refill-->  OBJECT_CACHED  --alloc-->  OBJECT_LIVE
 *     in its slab  <--flush---  in a magazine  <--free---
 *
 * Each hart has a magazine, a small stack of objects, so the fast paths share no lock. Those are
 * in magazine.h.
 *
 * To observe: /proc/slabinfo, slabtop; `mm slab` in GDB.
 */
#include "mm/slab/slab.h"

#include "base/print.h"
#include "lib/string.h"
#include "mm/probe/counters.h"
#include "mm/slab/extra/magazine.h"

#define MAGAZINE_BATCH   (MAGAZINE_SLOTS / 2) /* half, so that neither end is near afterwards */
#define EMPTY_SLABS_KEPT 2

static struct spinlock registry_lock = SPINLOCK_INIT(RANK_REGISTRY);
static struct list slab_caches;
static struct kmem_cache cache_of_caches;

/* A new slab of free objects, on no list yet; or NULL. No lock is held, since this may sleep. */
static struct page *slab_create(struct kmem_cache *cache, unsigned flags)
{
    struct page *slab = alloc_pages(cache->order, flags & ~(ALLOC_ZERO | ALLOC_MOVABLE));

    if (!slab)
        return NULL;

    char *base = page_address(slab);

    for (size_t i = 0; i < BIT(cache->order); i++) {
        store_once(&slab[i].kind, PAGE_SLAB);
        slab[i].cache = cache;
    }
    slab->in_use = 0;
    memset(base + cache->states, OBJECT_FREE, cache->per_slab);
    for (char *object = base; object < base + cache->states; object += cache->stride) {
        if (DEBUG)
            poison_object_made(cache, object);
        if (cache->construct)
            cache->construct(object);
    }
    COUNT(slab_grow);
    COUNT_ADD(nr_slab, BIT(cache->order));
    return slab;
}

/* Gives back all but `keep` empty slabs; says how many pages that was. The cache is locked. */
static size_t cache_trim(struct kmem_cache *cache, size_t keep)
{
    size_t pages = 0;

    for (; cache->empty_count > keep; cache->empty_count--, cache->slab_count--) {
        struct page *slab = list_last(&cache->empty, struct page, link);

        list_remove(&slab->link);
        for (size_t i = 0; i < BIT(cache->order); i++)
            store_once(&slab[i].kind, i == 0 ? PAGE_KERNEL : PAGE_TAIL);
        slab->count = BIT(cache->order);
        free_pages(slab, cache->order);
        pages += BIT(cache->order);
        COUNT(slab_release);
    }
    COUNT_ADD(nr_slab, -pages);
    return pages;
}

/* Changes how many objects are out of a slab, and puts it on the list that then fits. */
static void slab_account(struct kmem_cache *cache, struct page *slab, int change)
{
    cache->empty_count -= slab->in_use == 0;
    slab->in_use += change;
    cache->taken += change;
    cache->empty_count += slab->in_use == 0;
    list_remove(&slab->link);
    if (slab->in_use == 0)
        list_add_front(&cache->empty, &slab->link);
    else
        list_add_front(slab->in_use < cache->per_slab ? &cache->partial : &cache->full,
                       &slab->link);
}

/* Moves a batch of objects, if the slabs have any, into a locked magazine. */
static void magazine_refill(struct kmem_cache *cache, struct magazine *magazine)
{
    spin_lock(&cache->lock);

    struct list *source = list_is_empty(&cache->partial) ? &cache->empty : &cache->partial;

    if (!list_is_empty(source)) {
        struct page *slab = list_first(source, struct page, link);
        char *base = page_address(slab);
        uint8_t *states = (uint8_t *)base + cache->states;
        size_t count = MIN(MAGAZINE_BATCH, cache->per_slab - slab->in_use);

        for (size_t i = 0, left = count; left > 0; i++) {
            if (load_once(&states[i]) == OBJECT_FREE) {
                store_once(&states[i], OBJECT_CACHED);
                magazine->objects[magazine->count++] = base + i * cache->stride;
                left--;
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
    spin_lock(&cache->lock);
    for (size_t i = 0; i < count; i++) {
        void *object = magazine->objects[i];

        store_once(object_state(cache, object), OBJECT_FREE);
        slab_account(cache, virt_to_page((char *)object - object_offset(cache, object)), -1);
    }

    size_t pages = cache_trim(cache, EMPTY_SLABS_KEPT);

    spin_unlock(&cache->lock);
    magazine->count -= count;
    memmove(magazine->objects, magazine->objects + count, magazine->count * sizeof(void *));
    COUNT(slab_flush);
    return pages;
}

static void *magazine_refill_and_pop(struct kmem_cache *cache)
{
    struct magazine *magazine = &cache->magazines[cpu_id()];

    spin_lock(&magazine->lock);
    if (magazine->count == 0)
        magazine_refill(cache, magazine);

    void *object = magazine->count > 0 ? magazine->objects[--magazine->count] : NULL;

    spin_unlock(&magazine->lock);
    return object;
}

/* Loops, because another hart may use up the new slab before we get back to it. */
void *object_alloc_slowly(struct kmem_cache *cache, unsigned flags, const void *site)
{
    void *object;

    if (inject_failure())
        return NULL;
    while (!(object = magazine_refill_and_pop(cache))) {
        struct page *slab = slab_create(cache, flags);

        if (!slab)
            return NULL;
        spin_lock(&cache->lock);
        list_add_front(&cache->empty, &slab->link);
        cache->slab_count++;
        cache->empty_count++;
        spin_unlock(&cache->lock);
    }
    trace("slab_alloc", (vaddr_t)object, cache->size);
    return object_hand_out(cache, object, flags, site);
}

void object_free_slowly(struct kmem_cache *cache, void *object)
{
    struct magazine *magazine = &cache->magazines[cpu_id()];

    trace("slab_free", (vaddr_t)object, cache->size);
    spin_lock(&magazine->lock);
    if (magazine->count == MAGAZINE_SLOTS)
        magazine_flush(cache, magazine, MAGAZINE_BATCH);
    magazine->objects[magazine->count++] = object;
    spin_unlock(&magazine->lock);
}

void object_report_bad_free(const struct kmem_cache *cache, void *object)
{
    if (!address_starts_object(cache, object))
        panic("wild free: %p is not the start of a %s object", object, cache->name);
    if (DEBUG)
        poison_report_object(cache, object);
    panic("double free: the %s object %p is already free", cache->name, object);
}

void *kmem_cache_alloc(struct kmem_cache *cache, unsigned flags)
{
    return object_alloc(cache, flags, CALLER());
}

void kmem_cache_free(struct kmem_cache *cache, void *object)
{
    const struct page *page = virt_to_page(object);

    if (unlikely(!page_is_valid(page) || page->kind != PAGE_SLAB || page->cache != cache))
        panic("wild free: %p is not in a slab of the %s cache", object, cache->name);
    object_free(cache, object, CALLER());
}

/* Chooses the smallest slab that wastes no more than an eighth of itself. */
static void cache_lay_out(struct kmem_cache *cache)
{
    cache->stride = ALIGN_UP(cache->size, SLAB_ALIGN) + (DEBUG ? sizeof(struct object_trailer) : 0);
    cache->reciprocal = DIV_UP(BIT(32), cache->stride);
    for (cache->order = 0;; cache->order++) {
        cache->slab_size = PAGE_SIZE << cache->order;
        cache->per_slab = cache->slab_size / (cache->stride + 1);
        cache->states = cache->per_slab * cache->stride;
        if (cache->slab_size - cache->states <= cache->slab_size / 8)
            return;
    }
}

static void cache_init(struct kmem_cache *cache, const char *name, size_t size,
                       void (*construct)(void *))
{
    memset(cache, 0, sizeof(*cache));
    cache->name = name;
    cache->size = size;
    cache->construct = construct;
    cache_lay_out(cache);
    spin_init(&cache->lock, RANK_SLAB);
    list_init(&cache->full);
    list_init(&cache->partial);
    list_init(&cache->empty);
    for (int cpu = 0; cpu < MAX_CPUS; cpu++)
        spin_init(&cache->magazines[cpu].lock, RANK_SLAB_CPU);

    spin_lock(&registry_lock);
    list_add_back(&slab_caches, &cache->link);
    spin_unlock(&registry_lock);
}

void slab_init(void)
{
    /* The size keeps the stride, with any trailer, a multiple of the magazines' alignment. */
    size_t padding = DEBUG ? 64 - sizeof(struct object_trailer) : 0;

    list_init(&slab_caches);
    cache_init(&cache_of_caches, "kmem_cache", sizeof(struct kmem_cache) + padding, NULL);
}

/* `name` must outlive the cache. Gives NULL if memory is short or the size is out of range. */
struct kmem_cache *kmem_cache_create(const char *name, size_t size, void (*construct)(void *))
{
    if (size == 0 || size > SLAB_MAX_SIZE)
        return NULL;

    struct kmem_cache *cache = kmem_cache_alloc(&cache_of_caches, ALLOC_SLEEP);

    if (cache)
        cache_init(cache, name, size, construct);
    return cache;
}

struct kmem_cache *kmem_cache_require(const char *name, size_t size)
{
    struct kmem_cache *cache = kmem_cache_create(name, size, NULL);

    if (!cache)
        panic("cannot make the %s cache, for objects of %zu bytes", name, size);
    return cache;
}

/* Empties the magazines and frees the empty slabs. Says how many pages the cache lost. */
size_t kmem_cache_shrink(struct kmem_cache *cache)
{
    size_t pages = 0;

    for_each_cpu(cpu) {
        struct magazine *magazine = &cache->magazines[cpu];

        spin_lock(&magazine->lock);
        if (magazine->count > 0)
            pages += magazine_flush(cache, magazine, magazine->count);
        spin_unlock(&magazine->lock);
    }
    spin_lock(&cache->lock);
    pages += cache_trim(cache, 0);
    spin_unlock(&cache->lock);
    return pages;
}

/* Every object must have been freed. */
void kmem_cache_destroy(struct kmem_cache *cache)
{
    spin_lock(&registry_lock);
    list_remove(&cache->link);
    spin_unlock(&registry_lock);
    kmem_cache_shrink(cache);
    if (cache->taken > 0)
        panic("leak: the %s cache is destroyed with %zu objects in use", cache->name, cache->taken);
    kmem_cache_free(&cache_of_caches, cache);
}

size_t slab_shrink_all(void)
{
    size_t pages = 0;

    spin_lock(&registry_lock);
    list_for_each(cache, &slab_caches, struct kmem_cache, link)
        pages += kmem_cache_shrink(cache);
    spin_unlock(&registry_lock);
    return pages;
}

static void cache_get_usage(struct kmem_cache *cache, struct slab_usage *usage)
{
    size_t cached = 0;

    for_each_cpu(cpu) {
        spin_lock(&cache->magazines[cpu].lock);
        cached += cache->magazines[cpu].count;
        spin_unlock(&cache->magazines[cpu].lock);
    }
    spin_lock(&cache->lock);
    *usage = (struct slab_usage){
        .name = cache->name,
        .live = cache->taken - MIN(cached, cache->taken),
        .capacity = cache->slab_count * cache->per_slab,
        .stride = cache->stride,
        .per_slab = cache->per_slab,
        .pages_per_slab = BIT(cache->order),
        .slabs = cache->slab_count,
        .empty_slabs = cache->empty_count,
    };
    spin_unlock(&cache->lock);
}

/* Describes the cache at this position, counting from 0. False if there are not so many. */
bool slab_get_usage(int position, struct slab_usage *usage)
{
    spin_lock(&registry_lock);
    list_for_each(cache, &slab_caches, struct kmem_cache, link)
        if (position-- == 0)
            cache_get_usage(cache, usage);
    spin_unlock(&registry_lock);
    return position < 0;
}
