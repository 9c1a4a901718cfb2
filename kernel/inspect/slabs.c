/* Counting the objects of each slab cache. */
#include "inspect/slabs.h"

static void cache_get_usage(struct kmem_cache *cache, struct slab_usage *usage)
{
    size_t cached = 0;

    DEBUG_PROBE(SHRINK, cache, 0); /* or those in the quarantine would count as live */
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

bool slab_get_usage(int position, struct slab_usage *usage)
{
    spin_lock(&slab_caches_lock);
    list_for_each(cache, &slab_caches, struct kmem_cache, link)
        if (position-- == 0)
            cache_get_usage(cache, usage);
    spin_unlock(&slab_caches_lock);
    return position < 0;
}
