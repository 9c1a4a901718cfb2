/*
 * A snapshot: the state of mm, as lines that would build it from nothing. It is read from the
 * kernel's own structures, so the last one checks the events. All other tasks have been stopped,
 * and so hold no spinlock.
 */
#include "fs/file.h"
#include "fs/inode.h"
#include "mm/pages/extra/usage.h"
#include "proc/process.h"
#include "record/lines.h"
#include "record/tape.h"

/* Writes each run of frames with one use, but for free ones and slabs, which say more below. */
static void frames_write(void)
{
    for (const struct page *first = page_array, *end; first < page_array_end; first = end) {
        char use = frame_use(first);
        bool is_free = use == 'p' || use == 'A' || (use >= '0' && use <= '9');

        for (end = first + 1; end < page_array_end && frame_use(end) == use;)
            end++;
        if (!is_free && use != 's')
            tape_printf("frames %lx %lx \"%c\n", page_to_pfn(first), end - first, use);
    }
}

/* Runs the body for each page of a list, from the last to the first. */
#define for_each_page_backwards(item, head)                                                   \
    for (const struct page *item = list_last(head, struct page, link); &item->link != (head); \
         item = list_last(&item->link, struct page, link))

static void zone_write(const struct zone *zone)
{
    tape_printf("zone %lx %lx %zx %zx\n", zone->start_pfn, zone->end_pfn, zone->pcp_batch,
                zone->pcp_high);
    for (int mobility = 0; mobility < MOBILITY_COUNT; mobility++) {
        for (int order = 0; order <= MAX_ORDER; order++)
            for_each_page_backwards(page, &zone->free_lists[mobility][order])
                tape_printf("give %lx %x\n", page_to_pfn(page), order);
        for_each_cpu(cpu)
            for_each_page_backwards(page, &zone->pcp[cpu].pages[mobility])
                tape_printf("pcp %lx %x\n", page_to_pfn(page), cpu);
    }
}

/* Writes the slabs of one list, and their live objects. */
static void slabs_write(const struct kmem_cache *cache, const struct list *slabs)
{
    for_each_page_backwards(slab, slabs) {
        const uint8_t *base = page_address(slab);

        slab_write(slab);
        for (size_t i = 0; i < cache->per_slab; i++)
            if (base[cache->states + i] == OBJECT_LIVE)
                tape_printf("object %lx\n", virt_to_phys(base + i * cache->stride));
    }
}

static void cache_write(const struct kmem_cache *cache)
{
    slabs_write(cache, &cache->full);
    slabs_write(cache, &cache->partial);
    slabs_write(cache, &cache->empty);
    for_each_cpu(cpu)
        for (size_t i = 0; i < cache->magazines[cpu].count; i++)
            tape_printf("magazine %lx %x\n", virt_to_phys(cache->magazines[cpu].objects[i]), cpu);
}

/* Writes the first `count` PTEs of a table, and the tables under them. */
static void table_write(const pte_t *ptes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (ptes[i] != 0)
            tape_printf("pte %lx %lx\n", virt_to_phys(&ptes[i]), ptes[i]);
        if (pte_is_table(ptes[i]))
            table_write(pte_table(ptes[i]), TABLE_ENTRIES);
    }
}

static void space_write(const struct space *space)
{
    const struct tlb_context *context = &space->table.tlb;

    event_write(PROBE_SPACE, space, 0);
    tape_printf("asid %lx %lx %x\n", virt_to_phys(space), context->asid.generation,
                context->asid.number);
    for_each_cpu(cpu)
        if (context->active & BIT(cpu))
            tape_printf("running %x %lx\n", cpu, virt_to_phys(space));
    table_write(space->table.root, TABLE_ENTRIES / 2);
    if (space->refs == 0) { /* its tree of regions may be half destroyed */
        tape_printf("dying %lx\n", virt_to_phys(space));
        return;
    }
    for_each_region(region, space, 0, USER_END)
        region_write(region, space);
}

/* Names a task's space, and the file of its program. */
static void owner_write(const struct task *task)
{
    if (!task->space || !task->process->program)
        return;
    tape_printf("owner %lx %x", virt_to_phys(task->space), task->process->pid);
    tape_end_with_text(task->process->name);
    tape_printf("program %lx", task->process->program->inode->backing.inode);
    tape_end_with_text(task->process->name);
}

/* The oldest page of a replacement list is the one whose link leads out of page_array. */
static void lru_lists_write(void)
{
    for (const struct page *oldest = page_array; oldest < page_array_end; oldest++) {
        const struct list *head = oldest->link.next;

        if (!page_is_user(oldest) || !page_test(oldest, PAGE_LISTED) ||
            page_is_valid(container_of(head, struct page, link)))
            continue;
        for_each_page_backwards(page, head)
            lru_write(page, page->kind == PAGE_FILE ? page->backing : NULL);
    }
}

static void slots_write(size_t total)
{
    for (uint32_t slot = 1; slot <= total; slot++) {
        if (swap_cache_has(slot))
            tape_printf("slot %x 2\n", slot);
        else if (swap_slot_count(slot) > 0)
            tape_printf("slot %x 1\n", slot);
        if (zswap_size(slot) > 0)
            tape_printf("zswap %x %zx\n", slot, zswap_size(slot));
    }
}

/* `slots` is the size of swap, which takes a lock to learn. */
void snapshot_write(size_t slots)
{
    tape_printf("snapshot %lx\n", clock_now());
    tape_printf("machine %x %lx %lx %x %zx\n", cpu_count, first_pfn, end_pfn, asid_bits, slots);
    tape_printf("generation %lx\n", asid_generation);
    frames_write();
    for_each_zone(zone)
        zone_write(zone);
    list_for_each(cache, &slab_caches, struct kmem_cache, link)
        cache_write(cache);
    list_for_each(space, &all_spaces, struct space, link)
        space_write(space);
    list_for_each(task, &all_tasks, struct task, all_link)
        owner_write(task);
    lru_lists_write();
    slots_write(slots);
    tape_printf("end\n");
}
