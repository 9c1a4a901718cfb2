/* Times the allocators' calls, for `make bench`. The lines have the form of vmbench's. */
#include "action.h"
#include "base/clock.h"
#include "base/print.h"
#include "mm/slab/kmalloc.h"

#define PAIRS       16384
#define BURST       1024 /* far more than a per-CPU list or a magazine holds */
#define OBJECT_SIZE 64

static void *held[BURST];

static void pages_singly(void)
{
    for (int i = 0; i < PAIRS; i++) {
        struct page *page = alloc_pages(0, ALLOC_SLEEP);

        ASSERT(page);
        free_pages(page, 0);
    }
}

static void pages_in_bursts(void)
{
    for (int burst = 0; burst < PAIRS / BURST; burst++) {
        for (int i = 0; i < BURST; i++) {
            held[i] = alloc_pages(0, ALLOC_SLEEP);
            ASSERT(held[i]);
        }
        for (int i = 0; i < BURST; i++)
            free_pages(held[i], 0);
    }
}

static void objects_singly(void)
{
    for (int i = 0; i < PAIRS; i++) {
        void *object = kmalloc(OBJECT_SIZE, ALLOC_SLEEP);

        ASSERT(object);
        kfree(object);
    }
}

static void objects_in_bursts(void)
{
    for (int burst = 0; burst < PAIRS / BURST; burst++) {
        for (int i = 0; i < BURST; i++) {
            held[i] = kmalloc(OBJECT_SIZE, ALLOC_SLEEP);
            ASSERT(held[i]);
        }
        for (int i = 0; i < BURST; i++)
            kfree(held[i]);
    }
}

static void pairs_time(const char *name, int size, void (*run)(void))
{
    run(); /* fills the lists and magazines */

    uint64_t began = clock_now();

    run();

    uint64_t each = (clock_now() - began) / PAIRS;

    kprintf("%s size %d ops %d mean %lu best %lu\n", name, size, PAIRS, each, each);
}

ACTION(time_allocators)
{
    pairs_time("pages", 1, pages_singly);
    pairs_time("pages", BURST, pages_in_bursts);
    pairs_time("objects", 1, objects_singly);
    pairs_time("objects", BURST, objects_in_bursts);
}
