/*
 * The kernel's own allocator, entered at each of its three levels. Requests may use the reserve,
 * so that they have the whole of memory, as they do with the other allocators.
 */
#include "allocator.h"

#include "inspect/slabs.h"
#include "mm/frames/zone.h"
#include "mm/probe/counters.h"
#include "mm/slab/kmalloc.h"
#include "standin.h"

static unsigned order_for(size_t size)
{
    return log2_up(DIV_UP(size, PAGE_SIZE));
}

static void *block_address(struct block block)
{
    return phys_to_virt(RAM_START + block.offset);
}

static bool block_describe(struct block *block, void *address, size_t size)
{
    *block = (struct block){virt_to_phys(address) - RAM_START, size};
    return true;
}

static void pages_start(const struct setup *setup)
{
    standin_boot_frames(setup->memory / PAGE_SIZE, MAX_CPUS);
}

static void pages_survey(struct survey *survey)
{
    for (unsigned order = 0; order <= MAX_ORDER; order++)
        survey_add_free(survey, PAGE_SIZE << order, zones[0].free_blocks[order]);
    for_each_cpu(cpu)
        survey_add_free(survey, PAGE_SIZE, zones[0].pcp[cpu].count);
    survey->overhead_outside = zones[0].managed * sizeof(struct page);
    survey->splits = COUNTER_READ(buddy_split);
    survey->merges = COUNTER_READ(buddy_merge);
}

static bool buddy_alloc(size_t size, struct block *block)
{
    struct page *page = buddy_take(zones, order_for(size), ALLOC_MOVABLE);

    return page && block_describe(block, page_address(page), PAGE_SIZE << order_for(size));
}

static void buddy_free(struct block block)
{
    buddy_give(zones, virt_to_page(block_address(block)), order_for(block.size));
}

static bool pcp_alloc(size_t size, struct block *block)
{
    struct page *page = alloc_pages(order_for(size), ALLOC_RESERVE | ALLOC_MOVABLE);

    return page && block_describe(block, page_address(page), PAGE_SIZE << order_for(size));
}

static void pcp_free(struct block block)
{
    free_pages(virt_to_page(block_address(block)), order_for(block.size));
}

static void pcp_survey(struct survey *survey)
{
    pages_survey(survey);
    survey->locks = COUNTER_READ(zone_lock);
}

static void slab_start(const struct setup *setup)
{
    pages_start(setup);
    standin_start_objects();
    standin_start_cpus(MAX_CPUS, 1); /* so that making the caches is not counted */
}

static bool slab_alloc(size_t size, struct block *block)
{
    void *address = kmalloc(size, ALLOC_RESERVE);

    if (!address && slab_shrink_all() > 0) /* as reclaim would */
        address = kmalloc(size, ALLOC_RESERVE);
    if (!address)
        return false;

    const struct page *page = virt_to_page(address);

    return block_describe(block, address,
                          page->kind == PAGE_SLAB ? page->cache->size : page->count * PAGE_SIZE);
}

static void slab_free(struct block block)
{
    kfree(block_address(block));
}

static void slab_survey(struct survey *survey)
{
    struct slab_usage usage;

    pcp_survey(survey);

    /* A cache's lock is taken to refill or flush; and to grow, twice: to look, and then to add. */
    survey->locks +=
        COUNTER_READ(slab_refill) + COUNTER_READ(slab_flush) + 2 * COUNTER_READ(slab_grow);
    for (int position = 0; slab_get_usage(position, &usage); position++) {
        survey->overhead_inside += usage.slabs * usage.pages_per_slab * PAGE_SIZE;
        if (position > 0) { /* the first cache holds the caches themselves */
            survey->overhead_inside -= usage.capacity * usage.stride;
            survey_add_free(survey, usage.stride, usage.capacity - usage.live);
        }
    }
}

const struct allocator kernel_buddy = {"buddy", pages_start, buddy_alloc, buddy_free, pages_survey};
const struct allocator kernel_buddy_pcp = {"buddy-pcp", pages_start, pcp_alloc, pcp_free,
                                           pcp_survey};
const struct allocator kernel_buddy_slab = {"buddy-slab", slab_start, slab_alloc, slab_free,
                                            slab_survey};
