/* What each probe has to say in a recording. A snapshot uses some of the same lines. */
#include "inspect/inspect.h"
#include "inspect/trace.h"
#include "mm/fault/fault.h"
#include "record/lines.h"
#include "record/tape.h"

/* The flags that a region keeps from one probe to the next. */
#define REGION_RECORDED (REGION_PERMISSIONS | REGION_SHARED | REGION_HEAP | REGION_STACK)

/* The events whose subject is a struct page, and whose amount is printed as it is. */
static const char *const frame_event_names[] = {
    [PROBE_PAGES_ALLOC] = "alloc", [PROBE_PAGES_FREE] = "free",   [PROBE_PAGES_TRIM] = "trim",
    [PROBE_BLOCK_TAKE] = "take",   [PROBE_BLOCK_GIVE] = "give",   [PROBE_SPLIT] = "split",
    [PROBE_MERGE] = "merge",       [PROBE_REFILL] = "refill",     [PROBE_DRAIN] = "drain",
    [PROBE_SWAP_IN] = "swap_in",   [PROBE_SWAP_OUT] = "swap_out",
};

/* A frame's letter in /proc/frames, but with huge pages as anonymous ones: PTEs tell them apart. */
char frame_use(const struct page *page)
{
    char letter = inspect_frame(page_to_pfn(page));

    return letter == 'h' ? 'a' : letter;
}

void slab_write(const struct page *slab)
{
    const struct kmem_cache *cache = slab->cache;

    tape_printf("slab %lx %lx %x %zx %zx %zx", page_to_pfn(slab), object_name(cache), cache->order,
                cache->size, cache->stride, cache->per_slab);
    tape_end_with_text(cache->name);
}

/* `space` is NULL for a region that has been written before. */
void region_write(const struct region *region, const struct space *space)
{
    const struct backing *backing = region->backing;
    bool is_file = backing && backing->kind == PAGE_FILE;

    tape_printf("region %lx %lx %lx %lx %x \"%c %lx %lx\n", object_name(region), object_name(space),
                region->start, region->end, load_once(&region->flags) & REGION_RECORDED,
                is_file ? 'f' : 'a', is_file ? backing->inode : 0,
                is_file ? region->mapping.index : 0);
}

/* A page is the newest on its list. `backing` is a file's, or NULL if it is unsafe to look at. */
void lru_write(const struct page *page, const struct backing *backing)
{
    int list = page_test(page, PAGE_ACTIVE) + (page->kind == PAGE_FILE ? 0 : 2);

    if (page_test(page, PAGE_LOCKED))
        list = page->kind == PAGE_FILE ? 4 : 5;
    tape_printf("lru %lx %x %lx %x\n", page_to_pfn(page), list, backing ? backing->inode : 0,
                page->index);
}

/* The hart now runs this table, or with NULL the kernel's. */
static void switch_write(const struct tlb_context *context)
{
    if (!context) {
        tape_printf("switch 0 0 0\n");
        return;
    }
    tape_printf("switch %lx %lx %x\n", virt_to_phys(container_of(context, struct space, table.tlb)),
                context->asid.generation, context->asid.number);
}

/* Ends the line of an event. */
void event_write(int event, const void *subject, uint64_t amount)
{
    const struct page *page = subject;
    const struct fault *fault = subject;
    const struct space *space = subject;

    switch (event) {
    case PROBE_PAGE_USE:
        tape_printf("use %lx \"%c\n", page_to_pfn(page), frame_use(page));
        break;
    case PROBE_SLAB_CREATE:
        slab_write(page);
        break;
    case PROBE_OBJECT_ALLOC:
        tape_printf("object %lx\n", virt_to_phys(subject));
        break;
    case PROBE_OBJECT_FREE:
        tape_printf("release %lx\n", virt_to_phys(subject));
        break;
    case PROBE_MAGAZINE_IN:
        tape_printf("magazine %lx %x\n", virt_to_phys(subject), cpu_id());
        break;
    case PROBE_MAGAZINE_OUT:
        tape_printf("flush %lx\n", virt_to_phys(subject));
        break;
    case PROBE_SPACE:
        tape_printf("space %lx %lx %lx\n", virt_to_phys(space), space->table.tlb.root,
                    object_name((void *)amount));
        break;
    case PROBE_REGION:
        region_write(subject, (const struct space *)amount);
        break;
    case PROBE_PTE:
        tape_printf("pte %lx %lx\n", virt_to_phys(subject), amount);
        break;
    case PROBE_FAULT_BEGIN:
        tape_printf("fault %lx %lx %x\n", virt_to_phys(fault->space), fault->address,
                    fault->access);
        break;
    case PROBE_FAULT:
        tape_printf("handled %lx %lx \"%s %lx %x\n", virt_to_phys(fault->space), fault->address,
                    trace_fault_names[fault->kind], amount, fault->major);
        break;
    case PROBE_SWITCH:
        switch_write(subject);
        break;
    case PROBE_FENCE_range:
    case PROBE_FENCE_asid:
    case PROBE_FENCE_all:
        tape_printf("fence %x %lx %lx\n", event - PROBE_FENCE_range, amount, (uint64_t)subject);
        break;
    case PROBE_LRU_ADD: /* a busy page's backing cannot go away */
        lru_write(page,
                  page->kind == PAGE_FILE && page_test(page, PAGE_BUSY) ? page->backing : NULL);
        break;
    case PROBE_LRU_REMOVE:
        tape_printf("unlru %lx\n", page_to_pfn(page));
        break;
    case PROBE_SWAP_SLOT:
        tape_printf("slot %lx %lx\n", (uint64_t)subject, amount);
        break;
    case PROBE_ZSWAP:
        tape_printf("zswap %lx %lx\n", (uint64_t)subject, amount);
        break;
    case PROBE_FILE_OPEN:
        tape_printf("file %lx", amount);
        tape_end_with_text(subject);
        break;
    default:
        if (event < (int)ARRAY_LEN(frame_event_names) && frame_event_names[event])
            tape_printf("%s %lx %lx\n", frame_event_names[event], page_to_pfn(page), amount);
        else
            tape_printf("other\n");
    }
}
