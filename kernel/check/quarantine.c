/*
 * The quarantine. An allocator hands out first what was freed last, so a stale pointer soon points
 * at somebody's live memory, where the address sanitizer must allow it. So the debug build keeps
 * freed blocks and objects in two queues, and gives the allocators only the oldest.
 *
 * It must never be the reason that memory is short. It empties itself before a zone falls to the
 * watermark at which reclaim would stop, whenever the per-CPU lists are drained or a cache is
 * shrunk, and whenever somebody counts free memory. BOOTARGS=quarantine=off turns it off.
 *
 * To the rest of mm, a waiting block looks like a page on a per-CPU list, and a waiting object like
 * one in a magazine: free, but not to be had.
 */
#include "check/quarantine.h"

#include "base/bootargs.h"
#include "mm/frames/zone.h"
#include "mm/slab/slab.h"

#define PAGES_SHARE   16   /* blocks may take up this fraction of memory, */
#define PAGES_MOST    4096 /* and no more pages than this */
#define OBJECTS_MOST  1024
#define OBJECTS_SHARE 128

static struct spinlock lock = SPINLOCK_INIT(RANK_LEAF); /* let go before an allocator is called */
static bool enabled;

static struct list blocks = LIST_INIT(blocks); /* the oldest first */
static size_t page_count, page_limit;

static void *objects[OBJECTS_MOST]; /* a ring */
static size_t objects_in, objects_out, object_bytes, object_bytes_limit;

/* Call it once the zones are there. */
void quarantine_init(void)
{
    enabled = bootarg_switch("quarantine", true);
    page_limit = MIN(zones_managed_pages() / PAGES_SHARE, PAGES_MOST);
    object_bytes_limit = zones_managed_pages() * PAGE_SIZE / OBJECTS_SHARE;
}

/* A trace is to show the allocators as they are in the release build. */
static bool is_open(void)
{
    return enabled && !load_once(&trace_enabled);
}

/* Takes out the oldest block if more than `keep` pages wait; or gives NULL. */
static struct page *block_take_oldest(size_t keep)
{
    struct page *page = NULL;

    spin_lock(&lock);
    if (page_count > keep) {
        page = list_first(&blocks, struct page, link);
        list_remove(&page->link);
        page_count -= page->count;
    }
    spin_unlock(&lock);
    return page;
}

/* Frees the oldest blocks in earnest, until at most `keep` pages wait. */
static void blocks_release(size_t keep)
{
    while (load_once(&page_count) > keep) {
        struct page *page = block_take_oldest(keep);

        if (page && page->count == 1) {
            pcp_give(page);
        } else if (page) {
            zone_lock(page_zone(page));
            buddy_give_range(page_zone(page), page, page->count);
            zone_unlock(page_zone(page));
        }
    }
}

static bool zone_is_short(const struct zone *zone)
{
    return load_once(&zone->free_pages) < 2 * zone->watermarks[WATERMARK_HIGH];
}

/* Keeps a block of page->count pages that is being freed. False if the caller is to go on. */
bool quarantine_takes_pages(struct page *page)
{
    if (!is_open() || page->count > page_limit || zone_is_short(page_zone(page)))
        return false;
    spin_lock(&lock);
    store_once(&page->kind, PAGE_PCP);
    list_add_back(&blocks, &page->link);
    page_count += page->count;
    spin_unlock(&lock);
    blocks_release(page_limit);
    return true;
}

/* Takes out the oldest object if the ring is full or holds over `keep` bytes; or gives NULL. */
static void *object_take_oldest(size_t keep)
{
    void *object = NULL;

    spin_lock(&lock);
    /* Each hart may be about to add one. */
    if (object_bytes > keep || objects_in - objects_out > OBJECTS_MOST - MAX_CPUS) {
        object = objects[objects_out++ % OBJECTS_MOST];
        object_bytes -= virt_to_page(object)->cache->stride;
    }
    spin_unlock(&lock);
    return object;
}

/* Frees the oldest objects in earnest, until at most `keep` bytes wait. */
static void objects_release(size_t keep)
{
    for (void *object = object_take_oldest(keep); object; object = object_take_oldest(keep)) {
        struct kmem_cache *cache = virt_to_page(object)->cache;

        if (magazine_push(cache, object))
            continue;
        spin_lock(&cache->lock);
        slab_give(cache, object);
        spin_unlock(&cache->lock);
    }
}

/* Keeps an object that is being freed. False if the caller is to go on. */
bool quarantine_takes_object(void *object)
{
    if (!is_open())
        return false;
    spin_lock(&lock);
    objects[objects_in++ % OBJECTS_MOST] = object;
    object_bytes += virt_to_page(object)->cache->stride;
    spin_unlock(&lock);
    objects_release(object_bytes_limit);
    return true;
}

void quarantine_event(int event, const void *subject, uint64_t amount)
{
    const struct page *page = subject;

    if (event == PROBE_SHRINK && subject)
        objects_release(0);
    else if (event == PROBE_SHRINK ||
             (event == PROBE_PAGES_ALLOC && zone_is_short(page_zone(page))))
        blocks_release(0);
}
