/*
 * /proc/allocsites: who holds the kernel's memory. vmcheck can count objects and blocks of pages,
 * but cannot tell which of them is leaked, for nothing records where the pointers to them are. But
 * each knows the line that allocated it. So they are counted by that line, and a missing kfree
 * shows as a count that grows and does not come back.
 */
#include "check/address/shadow.h"
#include "check/poison.h"
#include "sched/sched.h"

/* Used only while all other tasks are stopped. The kernel has far fewer lines that allocate. */
static struct site {
    const void *address;
    const char *what; /* a cache's name, or a kind of page */
    size_t count;
} sites[256];
static size_t site_count;

static void site_add(const void *address, const char *what)
{
    size_t i = 0;

    while (i < site_count && (sites[i].address != address || sites[i].what != what))
        i++;
    if (i == ARRAY_LEN(sites))
        return;
    if (i == site_count)
        sites[site_count++] = (struct site){address, what, 0};
    sites[i].count++;
}

static void slab_add(const struct kmem_cache *cache, char *base)
{
    for (size_t i = 0; i < cache->per_slab; i++) {
        char *object = base + i * cache->stride;

        if (shadow_byte(object) != SHADOW_FREE_OBJECT)
            site_add(object_trailer(cache, object)->alloc_site, cache->name);
    }
}

/* The shadow says what is free, for what waits in the quarantine still looks allocated. */
static void frame_add(const struct page *page)
{
    char *start = page_address(page);

    if (page->kind == PAGE_SLAB) {
        if (IS_ALIGNED((vaddr_t)start, page->cache->slab_size))
            slab_add(page->cache, start);
    } else if (page->kind == PAGE_KERNEL || page->kind == PAGE_KMALLOC ||
               page->kind == PAGE_VMALLOC || page->kind == PAGE_TABLE) {
        if (shadow_byte(start) != SHADOW_FREE_PAGE)
            site_add(page->alloc_site, page_kind_name(page->kind));
    }
}

/* Prints a line for each site: how many it holds, of what, and where it is. */
void sites_list(struct sink *sink)
{
    sched_stop_others();
    site_count = 0;
    for (const struct page *page = page_array; page < page_array_end; page++)
        frame_add(page);
    for (size_t i = 0; i < site_count; i++)
        sink_printf(sink, "%6zu %-13s %pS\n", sites[i].count, sites[i].what, sites[i].address);
    sched_resume_others();
}
