/* Workloads that touch fresh memory. */
#include "bench.h"

#define ROUND_PAGES    1024
#define SCATTER_STRIDE 64
#define BURSTS         256
#define RESERVATIONS   20

void heap_grow(long pages)
{
    long repeats = repeats_for(ROUND_PAGES, pages);
    char *base = (char *)PGROUNDUP(syscall(SYS_brk, 0));

    while (round_begin()) {
        for (long i = 0; i < repeats; i++) {
            must(brk(base + pages * PAGE), "brk");
            pages_write(base, pages, 1);
            memory_note_once();
            must(brk(base), "brk");
        }
        round_end(repeats * pages);
    }
}

/* Map `pages` pages `stride` apart, write to each, and unmap. A negative stride goes down. */
static void map_touch_unmap(long pages, long stride, int flags)
{
    long repeats = repeats_for(ROUND_PAGES, pages);
    long span = pages * (stride < 0 ? -stride : stride);
    long first = stride < 0 ? span - 1 : 0;

    while (round_begin()) {
        for (long i = 0; i < repeats; i++) {
            char *start = pages_map(span, READ_WRITE, flags | MAP_ANONYMOUS, -1);
            pages_write(start + first * PAGE, pages, stride);
            pages_unmap(start, span);
        }
        round_end(repeats * pages);
    }
}

void touch_forwards(long pages)
{
    map_touch_unmap(pages, 1, MAP_PRIVATE);
}

void touch_backwards(long pages)
{
    map_touch_unmap(pages, -1, MAP_PRIVATE);
}

void touch_scattered(long pages)
{
    map_touch_unmap(pages, SCATTER_STRIDE, MAP_PRIVATE);
}

void touch_shared(long pages)
{
    map_touch_unmap(pages, 1, MAP_SHARED);
}

void map_populated(long pages)
{
    map_touch_unmap(pages, 1, MAP_PRIVATE | MAP_POPULATE);
}

void touch_randomly(long pages)
{
    const int *order = order_shuffled(pages, 1);

    while (round_begin()) {
        volatile char *start = pages_map_anonymous(pages);
        for (long i = 0; i < pages; i++)
            start[order[i] * PAGE] = 1;
        pages_unmap((char *)start, pages);
        round_end(pages);
    }
}

void touch_after_reading(long pages)
{
    while (round_begin()) {
        volatile char *start = pages_map_anonymous(pages);
        for (long i = 0; i < pages; i++)
            start[i * PAGE] += 1;
        pages_unmap((char *)start, pages);
        round_end(pages);
    }
}

void touch_after_discarding(long pages)
{
    long repeats = repeats_for(ROUND_PAGES, pages);
    char *start = pages_map_anonymous(pages);

    while (round_begin()) {
        for (long i = 0; i < repeats; i++) {
            must(madvise(start, pages * PAGE, MADV_DONTNEED), "madvise");
            pages_write(start, pages, 1);
        }
        round_end(repeats * pages);
    }
}

/* The cost here is memory: a kernel that maps ahead of a run pays for it. */
static void bursts_measure(long pages, bool writing)
{
    expect(pages <= MIB_PAGES, "a run of at most 256 pages");
    while (round_begin()) {
        char *start = pages_map_anonymous(BURSTS * MIB_PAGES);
        long before = memory_held();
        for (long i = 0; i < BURSTS; i++) {
            if (writing)
                pages_write(start + i * MIB_PAGES * PAGE, pages, 1);
            else
                pages_read(start + i * MIB_PAGES * PAGE, pages);
        }
        round_record(memory_held() - before, BURSTS);
        pages_unmap(start, BURSTS * MIB_PAGES);
    }
}

void touch_in_bursts(long pages)
{
    bursts_measure(pages, true);
}

void read_in_bursts(long pages)
{
    bursts_measure(pages, false);
}

/* As a runtime reserves an arena, and uses only its two ends. */
void touch_ends_of_reservation(long pages)
{
    while (round_begin()) {
        for (long i = 0; i < RESERVATIONS; i++) {
            char *start = pages_map_anonymous(pages);
            pages_write(start, 2, pages - 1);
            pages_unmap(start, pages);
        }
        round_end(RESERVATIONS);
    }
}

void touch_huge(long pages)
{
    while (round_begin()) {
        char *start = pages_map_anonymous(pages);
        must(madvise(start, pages * PAGE, MADV_HUGEPAGE), "madvise");
        pages_write(start, pages, 1);
        pages_unmap(start, pages);
        round_end(pages);
    }
}

void read_untouched(long pages)
{
    while (round_begin()) {
        char *start = pages_map_anonymous(pages);
        expect(pages_read(start, pages) == 0, "fresh memory to hold zeros");
        pages_unmap(start, pages);
        round_end(pages);
    }
}

void heap_grow_stepwise(long pages)
{
    char *base = (char *)PGROUNDUP(syscall(SYS_brk, 0));

    while (round_begin()) {
        for (long i = 0; i < pages; i++) {
            must(brk(base + (i + 1) * PAGE), "brk");
            pages_write(base + i * PAGE, 1, 1);
        }
        memory_note();
        must(brk(base), "brk");
        round_end(pages);
    }
}
