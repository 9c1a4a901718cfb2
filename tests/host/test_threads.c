/*
 * The allocators on real threads, under TSan. Harts pass what they allocate to one another through
 * a shared table, so most things are freed by a hart that did not allocate them.
 */
#include "check.h"

#include <pthread.h>

#include "base/print.h"
#include "inspect/slabs.h"
#include "mm/frames/zone.h"
#include "mm/mmu/extra/vmalloc.h"
#include "mm/slab/kmalloc.h"
#include "mm/slab/slab.h"

#define HARTS 4
#define SLOTS 256

/* What the start of each allocation holds. The last word of it repeats the size. */
struct parcel {
    size_t size;
    bool from_kmalloc;
};

static struct parcel *slots[SLOTS];

static size_t *last_word(struct parcel *parcel)
{
    return (size_t *)((char *)parcel + parcel->size) - 1;
}

static struct parcel *parcel_make(struct dice *own)
{
    unsigned flags = dice_roll(own) & (ALLOC_MOVABLE | ALLOC_ATOMIC);
    bool from_kmalloc = dice_one_in(own, 2);
    size_t size = from_kmalloc ? 8 * dice_between(own, 3, dice_one_in(own, 8) ? 2000 : 60)
                               : PAGE_SIZE << (dice_one_in(own, 4) ? dice_below(own, 5) : 0);
    struct page *page = from_kmalloc ? NULL : alloc_pages(log2_up(size / PAGE_SIZE), flags);
    struct parcel *parcel = from_kmalloc ? kmalloc(size, flags) : page ? page_address(page) : NULL;

    if (parcel) {
        *parcel = (struct parcel){size, from_kmalloc};
        *last_word(parcel) = size;
    }
    return parcel;
}

static void parcel_free(struct parcel *parcel)
{
    if (!parcel)
        return;
    ASSERT(*last_word(parcel) == parcel->size);
    if (parcel->from_kmalloc)
        kfree(parcel);
    else
        free_pages(virt_to_page(parcel), log2_up(parcel->size / PAGE_SIZE));
}

/* The things that reach into other harts' lists, or into shared ones. */
static void disturb(struct dice *own)
{
    struct slab_usage usage;
    struct kmem_cache *cache = kmem_cache_create("passing", 100, NULL);

    if (cache)
        kmem_cache_destroy(cache);
    if (dice_one_in(own, 2))
        pcp_drain_all();
    else
        slab_shrink_all();
    slab_get_usage(dice_below(own, 16), &usage);
    ASSERT(zones_free_pages() <= 2 * zones_managed_pages());
    vfree(vmalloc(KERNEL_STACK_SIZE));
}

static void *hart_run(void *argument)
{
    int cpu = (int)(intptr_t)argument;
    struct dice own = {check_seed() * HARTS + cpu};

    standin_become(cpu);
    for (size_t left = scaled(15000); left > 0; left--) {
        struct parcel **slot = &slots[dice_below(&own, SLOTS)];

        parcel_free(__atomic_exchange_n(slot, parcel_make(&own), __ATOMIC_ACQ_REL));
        if (dice_one_in(&own, 200))
            disturb(&own);
    }
    return NULL;
}

static void run_harts(void)
{
    pthread_t threads[HARTS];

    standin_start_objects();
    standin_start_translation(4);

    size_t free_at_start = frames_free_at_rest();

    for (intptr_t cpu = 0; cpu < HARTS; cpu++)
        assert_int_equal(pthread_create(&threads[cpu], NULL, hart_run, (void *)cpu), 0);
    for (int cpu = 0; cpu < HARTS; cpu++)
        pthread_join(threads[cpu], NULL);
    for (size_t i = 0; i < SLOTS; i++) {
        parcel_free(slots[i]);
        slots[i] = NULL;
    }
    expect_equal(frames_free_at_rest(), free_at_start);
}

static void harts_on_two_nodes_do_not_race(void **state)
{
    machine = (struct machine){
        .memory = {{RAM_START, RAM_START + 14 * MiB, 0},
                   {RAM_START + 14 * MiB, RAM_START + 32 * MiB, 1}},
        .memory_count = 2,
    };
    standin_boot(HARTS);
    run_harts();
}

static void harts_that_run_out_of_memory_do_not_race(void **state)
{
    standin_boot_frames(300, HARTS);
    run_harts();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(harts_on_two_nodes_do_not_race),
        TEST(harts_that_run_out_of_memory_do_not_race),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
