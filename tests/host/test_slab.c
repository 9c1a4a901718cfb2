/* Slab caches and kmalloc. Each live object holds a pattern, which any overlap would spoil. */
#include "check.h"

#include "inspect/slabs.h"
#include "lib/string.h"
#include "mm/frames/zone.h"
#include "mm/probe/counters.h"
#include "mm/probe/extra/inject.h"
#include "mm/slab/kmalloc.h"
#include "mm/slab/slab.h"

#define OBJECTS_MOST 4096

static struct object_record {
    struct kmem_cache *cache; /* NULL for kmalloc */
    void *address;
    size_t size;
    uint8_t pattern;
} live[OBJECTS_MOST];
static size_t live_count, free_at_start;

static void boot(size_t frames, int cpus)
{
    standin_boot_frames(frames, cpus);
    standin_start_objects();
    live_count = 0;
    free_at_start = frames_free_at_rest();
}

static void *take(struct kmem_cache *cache, size_t size, unsigned flags)
{
    void *address = cache ? kmem_cache_alloc(cache, flags) : kmalloc(size, flags);
    struct object_record record = {cache, address, size, dice_between(&dice, 1, 255)};

    if (!address)
        return NULL;
    expect_equal((uintptr_t)address % SLAB_ALIGN, 0);
    if (flags & ALLOC_ZERO)
        expect(memory_is_all(address, 0, size), "a zeroed object of %zu bytes is not", size);
    assert_true(live_count < OBJECTS_MOST);
    live[live_count++] = record;
    return memset(address, record.pattern, size);
}

static void give(size_t which)
{
    struct object_record record = live[which];

    live[which] = live[--live_count];
    expect(memory_is_all(record.address, record.pattern, record.size),
           "a live object of %zu bytes was overwritten", record.size);
    if (record.cache)
        kmem_cache_free(record.cache, record.address);
    else
        kfree(record.address);
}

static void give_all(void)
{
    while (live_count > 0)
        give(dice_below(&dice, live_count));
}

static struct slab_usage usage_of(const struct kmem_cache *cache)
{
    struct slab_usage usage;

    for (int position = 0; slab_get_usage(position, &usage); position++)
        if (usage.name == cache->name)
            return usage;
    expect(false, "the %s cache is not listed", cache->name);
}

/* Each slab on the list has between `least` and `most` objects out. Adds them to *taken. */
static size_t check_slabs(struct list *list, size_t least, size_t most, size_t *taken)
{
    size_t count = 0;

    list_for_each(slab, list, struct page, link) {
        expect_equal(slab->kind, PAGE_SLAB);
        expect_between(slab->in_use, least, most);
        *taken += slab->in_use;
        count++;
    }
    return count;
}

static void check_cache(struct kmem_cache *cache)
{
    size_t taken = 0, cached = 0, ours = 0;
    size_t empty = check_slabs(&cache->empty, 0, 0, &taken);
    size_t slabs = empty + check_slabs(&cache->partial, 1, cache->per_slab - 1, &taken) +
                   check_slabs(&cache->full, cache->per_slab, cache->per_slab, &taken);

    for_each_cpu(cpu)
        cached += cache->magazines[cpu].count;
    for (size_t i = 0; i < live_count; i++)
        ours += live[i].cache == cache;
    expect_equal(taken, ours + cached);
    expect_equal(cache->taken, taken);
    expect_equal(usage_of(cache).live, ours);
    expect_equal(usage_of(cache).slabs, slabs);
    expect_equal(usage_of(cache).empty_slabs, empty);
}

static void churn(size_t frames, size_t operations)
{
    static const char *const names[] = {"tiny", "odd", "middling", "awkward", "largest"};
    static const size_t sizes[] = {1, 40, 200, 1400, SLAB_MAX_SIZE};
    struct kmem_cache *caches[ARRAY_LEN(sizes)];

    boot(frames, 4);
    for (size_t i = 0; i < ARRAY_LEN(caches); i++)
        caches[i] = kmem_cache_require(names[i], sizes[i]);
    for (size_t i = 0; i < operations; i++) {
        struct kmem_cache *cache = caches[dice_below(&dice, ARRAY_LEN(caches))];
        unsigned flags = dice_roll(&dice) & (ALLOC_ZERO | ALLOC_ATOMIC | ALLOC_MOVABLE);
        bool growing = dice_below(&dice, 100) < (i / 4000 % 2 ? 25 : 75);

        standin_become(dice_below(&dice, cpu_count));
        if (live_count == OBJECTS_MOST || (live_count > 0 && !growing))
            give(dice_below(&dice, live_count));
        else if (dice_one_in(&dice, 2))
            take(cache, cache->size, flags);
        else
            take(NULL, dice_below(&dice, BIT(dice_between(&dice, 4, 15))), flags);
        if (dice_one_in(&dice, 300))
            kmem_cache_shrink(cache);
        if (dice_one_in(&dice, 100))
            check_cache(cache);
    }
    give_all();
    for (size_t i = 0; i < ARRAY_LEN(caches); i++)
        kmem_cache_destroy(caches[i]);
    expect_equal(frames_free_at_rest(), free_at_start);
    expect_equal(COUNTER_READ(nr_slab), frames - free_at_start);
}

static void random_operations_agree_with_the_model(void **state)
{
    churn(8192, scaled(40000));
}

static void random_operations_agree_when_memory_runs_out(void **state)
{
    churn(200, scaled(20000));
}

static void a_slab_of_any_size_wastes_at_most_an_eighth(void **state)
{
    boot(256, 1);
    for (size_t size = 1; size <= SLAB_MAX_SIZE; size++) {
        struct kmem_cache *cache = kmem_cache_require("sized", size);
        size_t before = frames_free_at_rest();

        /* Measured, by filling one slab, so that the cache's own figures are not taken on trust. */
        take(cache, size, ALLOC_SLEEP);

        size_t bytes = (before - zones_free_pages()) * PAGE_SIZE;
        size_t stride = ALIGN_UP(size, SLAB_ALIGN) + (DEBUG ? 32 : 0);

        while ((before - zones_free_pages()) * PAGE_SIZE == bytes)
            take(cache, size, ALLOC_SLEEP);
        expect(bytes - (live_count - 1) * stride <= bytes / 8,
               "a slab of %zu bytes holds only %zu objects of %zu", bytes, live_count - 1, size);
        give_all();
        kmem_cache_destroy(cache);
    }
    expect_equal(frames_free_at_rest(), free_at_start);
}

static void kmalloc_rounds_up_by_less_than_a_third(void **state)
{
    boot(256, 1);
    for (size_t size = 0; size <= SLAB_MAX_SIZE; size++) {
        size_t given = virt_to_page(take(NULL, size, ALLOC_SLEEP))->cache->size;

        expect(given >= size && (given - size <= SLAB_ALIGN || 3 * (given - size) < given),
               "kmalloc(%zu) gave %zu bytes", size, given);
        give(0);
    }
}

static void a_large_kmalloc_takes_just_the_pages_that_it_needs(void **state)
{
    static const size_t sizes[] = {SLAB_MAX_SIZE + 1, 4096, 4097, 9 * KiB, 53 * PAGE_SIZE, 4 * MiB};

    boot(4096, 1);
    for (size_t i = 0; i < ARRAY_LEN(sizes); i++) {
        assert_non_null(take(NULL, sizes[i], ALLOC_ZERO));
        expect_equal(free_at_start - zones_free_pages(), DIV_UP(sizes[i], PAGE_SIZE));
        give(0);
    }
    assert_null(kmalloc(4 * MiB + 1, ALLOC_SLEEP));
    assert_null(kmalloc(SIZE_MAX, ALLOC_SLEEP));
    kfree(NULL);
    expect_equal(zones_free_pages(), free_at_start);
}

static size_t constructed;

static void construct(void *object)
{
    *(uint64_t *)object = 1000;
    constructed++;
}

static void a_constructor_runs_once_and_its_work_survives_a_free(void **state)
{
    boot(64, 1);

    struct kmem_cache *cache = kmem_cache_create("built", 24, construct);

    constructed = 0;
    for (uint64_t use = 0; use < 100; use++) {
        uint64_t *object = kmem_cache_alloc(cache, ALLOC_SLEEP);

        expect_equal((*object)++, 1000 + use);
        kmem_cache_free(cache, object);
    }
    expect_equal(constructed, cache->per_slab);
}

static void shrinking_empties_every_magazine_and_counts_the_pages(void **state)
{
    boot(1024, MAX_CPUS);

    struct kmem_cache *cache = kmem_cache_require("shrunk", 1000);

    for (size_t i = 0; i < 400; i++)
        take(cache, 1000, ALLOC_SLEEP);
    while (live_count > 0) {
        standin_become(live_count % MAX_CPUS);
        give(dice_below(&dice, live_count));
    }

    size_t before = zones_free_pages(), pages = kmem_cache_shrink(cache);

    expect_equal(usage_of(cache).slabs, 0);
    expect_equal(pages, zones_free_pages() - before);
}

static void a_hart_that_reuses_objects_leaves_the_slabs_alone(void **state)
{
    boot(64, 1);
    kfree(kmalloc(100, ALLOC_SLEEP));

    long before = COUNTER_READ(slab_refill) + COUNTER_READ(slab_flush);

    for (size_t i = 0; i < 1000; i++)
        kfree(kmalloc(100, ALLOC_SLEEP));
    expect_equal(COUNTER_READ(slab_refill) + COUNTER_READ(slab_flush), before);
}

static void a_small_request_for_dma32_never_gets_higher_memory(void **state)
{
    machine =
        (struct machine){.memory = {{4 * GiB - 8 * MiB, 4 * GiB + 8 * MiB}}, .memory_count = 1};
    standin_boot(1);
    standin_start_objects();
    live_count = 0;
    for (size_t i = 0; i < 2000; i++) {
        bool low = dice_one_in(&dice, 3);
        void *address = take(NULL, dice_between(&dice, 1, 3 * KiB), low ? ALLOC_DMA32 : 0);

        expect(!low || virt_to_phys(address) < 4 * GiB, "a DMA32 request got %p", address);
        if (dice_one_in(&dice, 2))
            give(dice_below(&dice, live_count));
    }
}

static void failures_are_clean(void **state)
{
    boot(64, 1);
    assert_null(kmem_cache_create("empty", 0, NULL));
    assert_null(kmem_cache_create("vast", SLAB_MAX_SIZE + 1, NULL));
    expect_panic(kmem_cache_require("vast", MiB), "cannot make the vast cache");
    inject_arm(1);
    assert_null(kmem_cache_create("unlucky", 8, NULL));
    for (unsigned nth = 1; nth <= 2; nth++) {
        inject_arm(nth); /* the object, and then its slab */
        assert_null(kmalloc(8, ALLOC_SLEEP));
    }
    expect_equal(frames_free_at_rest(), free_at_start);
}

static void wild_frees_are_named(void **state)
{
    boot(256, 1);

    struct kmem_cache *cache = kmem_cache_require("mine", 100);
    char *small = kmalloc(48, ALLOC_SLEEP), *large = kmalloc(9 * KiB, ALLOC_SLEEP), local;
    const struct kmem_cache *class = virt_to_page(small)->cache;
    char *states = (char *)page_address(virt_to_page(small)) + class->states;

    expect_panic(kfree(small + 16), "wild free: .* is not the start of a kmalloc-48 object");
    expect_panic(kfree(states), "wild free: .* is not the start of a kmalloc-48 object");
    expect_panic(kfree(large + 16), "wild free: .* is not from kmalloc");
    expect_panic(kfree(large + PAGE_SIZE), "wild free: .*inside a block");
    expect_panic(kfree(kalloc()), "wild free: .* is not from kmalloc \\(kernel\\)");
    expect_panic(kfree(&local), "wild free: .* is not in RAM");
    expect_panic(kalloc_free(large), "wild free: .*\\(kmalloc\\)");
    expect_panic(free_pages(virt_to_page(small), 0), "wild free: .*\\(slab\\)");
    expect_panic(kmem_cache_free(cache, small), "not in a slab of the mine cache");
    expect_panic(kmem_cache_free(cache, large), "not in a slab of the mine cache");
    expect_panic(kmem_cache_free(cache, NULL), "not in a slab of the mine cache");
    take(cache, 100, ALLOC_SLEEP);
    expect_panic(kmem_cache_destroy(cache), "leak: the mine cache .* 1 objects");
}

static void a_double_free_is_named_wherever_the_object_has_got_to(void **state)
{
    boot(256, 2);

    char *object = kmalloc(48, ALLOC_SLEEP), *neighbour = kmalloc(48, ALLOC_SLEEP);
    char *large = kmalloc(9 * KiB, ALLOC_SLEEP);

    kfree(object);
    standin_become(1);
    expect_panic(kfree(object), DEBUG ? "allocated at.*freed at.*double free: the kmalloc-48"
                                      : "double free: the kmalloc-48 object");
    slab_shrink_all();
    expect_panic(kfree(object), "double free: the kmalloc-48 object");
    kfree(neighbour);
    slab_shrink_all();
    expect_panic(kfree(object), "double free: .* already free");
    kfree(large);
    expect_panic(kfree(large), "double free: .* already free");
}

#if DEBUG
static void overruns_and_stores_after_a_free_are_named(void **state)
{
    boot(64, 1);

    struct kmem_cache *cache = kmem_cache_require("mine", 100);
    char *object = kmem_cache_alloc(cache, ALLOC_SLEEP);

    expect_panic((object[100] = 0, kfree(object)),
                 "allocated at.*red zone overwritten: byte 100 of the 100-byte mine object");
    kmem_cache_free(cache, object);
    object[99] = 0;
    expect_panic(kmem_cache_alloc(cache, ALLOC_SLEEP),
                 "freed at.*use after free: byte 99 of the mine object");
}
#endif

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(random_operations_agree_with_the_model),
        TEST(random_operations_agree_when_memory_runs_out),
        TEST(a_slab_of_any_size_wastes_at_most_an_eighth),
        TEST(kmalloc_rounds_up_by_less_than_a_third),
        TEST(a_large_kmalloc_takes_just_the_pages_that_it_needs),
        TEST(a_constructor_runs_once_and_its_work_survives_a_free),
        TEST(shrinking_empties_every_magazine_and_counts_the_pages),
        TEST(a_hart_that_reuses_objects_leaves_the_slabs_alone),
        TEST(a_small_request_for_dma32_never_gets_higher_memory),
        TEST(failures_are_clean),
        TEST(wild_frees_are_named),
        TEST(a_double_free_is_named_wherever_the_object_has_got_to),
#if DEBUG
        TEST(overruns_and_stores_after_a_free_are_named),
#endif
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
