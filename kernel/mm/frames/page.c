/*
 * The array of frames, and how it comes to be. No allocator exists yet, so the array is put in
 * the first free stretch of RAM that can hold it. Then every frame that is neither the array's
 * nor reserved is handed to its zone.
 *
 *   | firmware | free | kernel image | page_array | free ...              | device tree |
 *
 * The array covers whole blocks of the largest order, so a frame's buddy always has a struct page.
 * Those of holes stay PAGE_RESERVED, and so never merge with anything.
 */
#include "base/machine.h"
#include "base/print.h"
#include "lib/string.h"
#include "mm/frames/zone.h"

struct page *page_array, *page_array_end;
uintptr_t page_origin;
pfn_t first_pfn, end_pfn;

/* The machine's reserved ranges, the kernel's image, and the array. */
static struct stretch {
    pfn_t start, end;
} taken[MAX_RANGES + 2];
static int taken_count;

/* For reports. */
const char *page_kind_name(enum page_kind kind)
{
    static const char *const names[] = {
        "reserved", "inside a block", "free",      "free on a per-CPU list",
        "kernel",   "kmalloc",        "slab",      "page table",
        "vmalloc",  "zero page",      "anonymous", "shared memory",
        "file"};

    return kind < ARRAY_LEN(names) ? names[kind] : "corrupt";
}

/* For reports too: it takes no lock, so the answer may be out of date. */
bool page_is_free(const struct page *page)
{
    while (page > page_array && page->kind == PAGE_TAIL)
        page--;
    return page->kind == PAGE_FREE || page->kind == PAGE_PCP;
}

/* Keeps the frames of a range of addresses from the allocator. */
static void range_take(paddr_t start, paddr_t end)
{
    taken[taken_count++] = (struct stretch){start / PAGE_SIZE, DIV_UP(end, PAGE_SIZE)};
}

/* Moves `stretch` on to the next frames of `bank` that nobody has taken. False if there are none.
 */
static bool stretch_next(struct stretch *stretch, const struct machine_range *bank)
{
    stretch->start = MAX(stretch->end, DIV_UP(bank->start, PAGE_SIZE));
    stretch->end = bank->end / PAGE_SIZE;
    for (int i = 0; i < taken_count; i++) {
        if (taken[i].start <= stretch->start && stretch->start < taken[i].end) {
            stretch->end = taken[i].end;
            return stretch_next(stretch, bank);
        }
        if (taken[i].start > stretch->start)
            stretch->end = MIN(stretch->end, taken[i].start);
    }
    return stretch->start < stretch->end;
}

/* Takes `size` bytes of zeros for good, from the first stretch that is large enough. */
static void *boot_alloc(const struct machine *board, size_t size)
{
    for (int i = 0; i < board->memory_count; i++) {
        for (struct stretch stretch = {0}; stretch_next(&stretch, &board->memory[i]);) {
            paddr_t start = stretch.start * PAGE_SIZE;
            if (start + size <= stretch.end * PAGE_SIZE) {
                range_take(start, start + size);
                return memset(phys_to_virt(start), 0, size);
            }
        }
    }
    panic("no stretch of RAM can hold the %zu KiB that describe it", size / KiB);
}

/* Takes zeroed memory for page_array, from first_pfn up to end_pfn, and the pageblocks after it. */
void page_array_place(struct page *array)
{
    page_array = array;
    page_array_end = array + (end_pfn - first_pfn);
    page_origin = (uintptr_t)array - first_pfn * sizeof(struct page);
    pageblocks = (struct pageblock *)page_array_end;
    zone_count = 0;
}

/* Makes alloc_pages work. The kernel's image lies between the two addresses. */
void frames_init(const struct machine *board, paddr_t image_start, paddr_t image_end)
{
    taken_count = 0;
    range_take(image_start, image_end);
    for (int i = 0; i < board->reserved_count; i++)
        range_take(board->reserved[i].start, board->reserved[i].end);

    first_pfn = UINT64_MAX;
    end_pfn = 0;
    for (int i = 0; i < board->memory_count; i++) {
        first_pfn = MIN(first_pfn, ALIGN_DOWN(board->memory[i].start / PAGE_SIZE, BIT(MAX_ORDER)));
        end_pfn = MAX(end_pfn, ALIGN_UP(board->memory[i].end / PAGE_SIZE, BIT(MAX_ORDER)));
    }

    size_t block_size =
        HUGE_PAGES * (sizeof(struct page) + FRAME_SHADOW) + sizeof(struct pageblock);
    page_array_place(boot_alloc(board, (end_pfn - first_pfn) / HUGE_PAGES * block_size));
    for (int i = 0; i < board->memory_count; i++)
        for (struct stretch stretch = {0}; stretch_next(&stretch, &board->memory[i]);)
            zones_add_frames(board->memory[i].node, stretch.start, stretch.end);
    zones_finish();
}
