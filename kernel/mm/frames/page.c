/*
 * The array of frames, and how it comes to be. No allocator exists yet, so the array is put in
 * the first free stretch of RAM that can hold it. Then every frame that is neither the array's
 * nor reserved is handed to its zone.
 *
 *   | firmware | free | kernel image | page_array | free ...              | device tree |
 *
 * The array covers whole blocks of the largest order, so a frame's buddy always has an entry.
 * Entries for holes stay PAGE_RESERVED, and so never merge with anything.
 */
#include "mm/frames/page.h"

#include "base/machine.h"
#include "base/print.h"
#include "lib/string.h"
#include "mm/frames/zone.h"

struct page *page_array, *page_array_end;
uintptr_t page_origin;
pfn_t first_pfn, end_pfn;

struct frame_range {
    pfn_t start, end;
};

/* The machine's reserved ranges, the kernel's image, and the array. */
static struct frame_range taken[MAX_RANGES + 2];
static int taken_count;

const char *page_kind_name(enum page_kind kind)
{
    static const char *const names[] = {
        [PAGE_RESERVED] = "reserved", [PAGE_TAIL] = "inside a block",
        [PAGE_FREE] = "free",         [PAGE_PCP] = "free on a per-CPU list",
        [PAGE_KERNEL] = "kernel",     [PAGE_KMALLOC] = "kmalloc",
        [PAGE_SLAB] = "slab",         [PAGE_TABLE] = "page table",
        [PAGE_VMALLOC] = "vmalloc",   [PAGE_ZERO] = "zero page",
        [PAGE_ANON] = "anonymous",    [PAGE_SHARED] = "shared memory",
        [PAGE_FILE] = "file",
    };

    return kind < ARRAY_LEN(names) ? names[kind] : "corrupt";
}

/* For reports: it takes no lock, so the answer may be out of date. */
bool page_is_free(const struct page *page)
{
    while (page > page_array && page->kind == PAGE_TAIL)
        page--;
    return page->kind == PAGE_FREE || page->kind == PAGE_PCP;
}

static void range_take(paddr_t start, paddr_t end)
{
    taken[taken_count++] = (struct frame_range){start / PAGE_SIZE, DIV_UP(end, PAGE_SIZE)};
}

/* The first stretch of `bank` from `start` on that nobody has taken. It is empty at the end. */
static struct frame_range stretch_from(const struct machine_range *bank, pfn_t start)
{
    pfn_t end = bank->end / PAGE_SIZE;

    start = MAX(start, DIV_UP(bank->start, PAGE_SIZE));
    for (int i = 0; i < taken_count; i++) {
        if (taken[i].start <= start && start < taken[i].end)
            return stretch_from(bank, taken[i].end);
        if (taken[i].start > start)
            end = MIN(end, taken[i].start);
    }
    return (struct frame_range){start, end};
}

#define for_each_stretch(stretch, bank)                                                   \
    for (struct frame_range stretch = stretch_from(bank, 0); stretch.start < stretch.end; \
         stretch = stretch_from(bank, stretch.end))

static void *boot_alloc(const struct machine *board, size_t size)
{
    for (int i = 0; i < board->memory_count; i++) {
        for_each_stretch(stretch, &board->memory[i])
        {
            paddr_t start = stretch.start * PAGE_SIZE;

            if (start + size <= stretch.end * PAGE_SIZE) {
                range_take(start, start + size);
                return memset(phys_to_virt(start), 0, size);
            }
        }
    }
    panic("no stretch of RAM can hold the %zu KiB that describe it", size / KiB);
}

static void measure_ram(const struct machine *board)
{
    first_pfn = UINT64_MAX;
    end_pfn = 0;
    for (int i = 0; i < board->memory_count; i++) {
        first_pfn = MIN(first_pfn, board->memory[i].start / PAGE_SIZE);
        end_pfn = MAX(end_pfn, board->memory[i].end / PAGE_SIZE);
    }
    first_pfn = ALIGN_DOWN(first_pfn, BIT(MAX_ORDER));
    end_pfn = ALIGN_UP(end_pfn, BIT(MAX_ORDER));
}

/* `array` is zeroed, and has an entry for each frame from first_pfn up to end_pfn. */
void page_array_place(struct page *array)
{
    page_array = array;
    page_array_end = array + (end_pfn - first_pfn);
    page_origin = (uintptr_t)array - first_pfn * sizeof(struct page);
}

/* Makes alloc_pages work. The kernel's image lies between the two addresses. */
void frames_init(const struct machine *board, paddr_t image_start, paddr_t image_end)
{
    taken_count = 0;
    range_take(image_start, image_end);
    for (int i = 0; i < board->reserved_count; i++)
        range_take(board->reserved[i].start, board->reserved[i].end);
    measure_ram(board);

    size_t frames = end_pfn - first_pfn;

    page_array_place(boot_alloc(board, frames * sizeof(struct page) +
                                           frames / HUGE_PAGES * sizeof(struct pageblock)));
    zones_begin((struct pageblock *)page_array_end);
    for (int i = 0; i < board->memory_count; i++)
        for_each_stretch(stretch, &board->memory[i])
            zones_add_frames(board->memory[i].node, stretch.start, stretch.end);
    zones_finish();
}
