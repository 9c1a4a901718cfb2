/* The tests of the slab lab. They look at the caches, and at what the page allocator has lost. */
#include <string.h>

#include "labtest.h"
#include "mm/frames/zone.h"
#include "mm/slab/kmalloc.h"
#include "mm/slab/slab.h"

#define FRAMES    12288
#define HELD_MOST 10000

static struct kmem_cache *cache;
static size_t free_at_start;
static char *held[HELD_MOST];

#define pages_used() ((long)free_at_start - (long)zones_free_pages())

static void start_cache(size_t size, void (*construct)(void *))
{
    standin_boot_frames(FRAMES, 1);
    standin_start_objects();
    cache = kmem_cache_create("test", size, construct);
    EXPECT(cache, "expected a cache, and got NULL");
    free_at_start = zones_free_pages();
}

static void expect_pages(long expected)
{
    EXPECT(pages_used() == expected, "expected the cache to hold %ld pages, and it holds %ld",
           expected, pages_used());
}

static void slab_verify(const struct page *slab, const char *list, size_t least, size_t most)
{
    const uint8_t *states = (uint8_t *)page_address(slab) + cache->states;
    size_t taken = 0;

    for (size_t i = 0; i < BIT(cache->order); i++)
        EXPECT(slab[i].kind == PAGE_SLAB && slab[i].cache == cache,
               "expected page %zu of a slab to be PAGE_SLAB and to name its cache; it is '%s'", i,
               page_kind_name(slab[i].kind));
    for (size_t i = 0; i < cache->per_slab; i++)
        taken += states[i] != OBJECT_FREE;
    EXPECT(slab->in_use == taken, "expected a slab's in_use to be %zu, as its states say; saw %u",
           taken, slab->in_use);
    EXPECT(least <= taken && taken <= most,
           "a slab with %zu of %zu objects in use is on the %s list", taken, cache->per_slab, list);
}

/* Gives the list's length, and adds up its objects in use. */
static size_t list_verify(struct list *list, const char *name, size_t least, size_t most,
                          size_t *taken)
{
    size_t length = 0;

    list_for_each(slab, list, struct page, link) {
        slab_verify(slab, name, least, most);
        *taken += slab->in_use;
        EXPECT(++length <= FRAMES, "the %s list has no end", name);
    }
    return length;
}

#define EXPECT_FIELD(field, expected)                                                            \
    EXPECT(cache->field == (expected), "expected the cache's %s to be %zu, and saw %zu", #field, \
           (size_t)(expected), cache->field)

static void cache_verify(void)
{
    size_t taken = 0, all = cache->per_slab;
    size_t empty = list_verify(&cache->empty, "empty", 0, 0, &taken);
    size_t partial = list_verify(&cache->partial, "partial", 1, all - 1, &taken);
    size_t full = list_verify(&cache->full, "full", all, all, &taken);

    EXPECT_FIELD(slab_size, PAGE_SIZE << cache->order);
    EXPECT_FIELD(empty_count, empty);
    EXPECT_FIELD(slab_count, empty + partial + full);
    EXPECT_FIELD(taken, taken);
    expect_pages((empty + partial + full) << cache->order);
}

static void geometry_verify(void)
{
    size_t fit = cache->slab_size / (cache->stride + 1);

    EXPECT(cache->per_slab == fit,
           "expected %zu objects of %zu bytes, with their states, in a slab of %zu; saw %zu", fit,
           cache->stride, cache->slab_size, cache->per_slab);
    EXPECT(cache->states >= fit * cache->stride && cache->states + fit <= cache->slab_size,
           "expected the states to lie after the objects, in the slab; they begin at byte %zu",
           cache->states);
}

/* Each object is filled with its number, so that two which overlap are found out. */
static void take(size_t first, size_t end)
{
    for (size_t i = first; i < end; i++) {
        held[i] = kmem_cache_alloc(cache, 0);
        EXPECT(held[i] && (vaddr_t)held[i] % SLAB_ALIGN == 0,
               "expected an object aligned to %d, and got %p", SLAB_ALIGN, held[i]);
        memset(held[i], (int)i, cache->size);
    }
}

static void give(size_t first, size_t end)
{
    for (size_t i = first; i < end; i++) {
        EXPECT(held[i][0] == (char)i && held[i][cache->size - 1] == (char)i,
               "object %zu was changed while it was in use", i);
        kmem_cache_free(cache, held[i]);
        held[i] = NULL;
    }
}

/* A cache of small objects. Gives how many a slab holds. */
static size_t start_small(void (*construct)(void *))
{
    start_cache(100, construct);
    geometry_verify();
    return cache->per_slab;
}

TEST(objects_share_a_slab)
{
    size_t all = start_small(NULL);

    test_context("taking one slab's worth");
    take(0, all);
    cache_verify();
    expect_pages(1);
    test_context("taking one more");
    take(all, all + 1);
    cache_verify();
    expect_pages(2);
    test_context("freeing all but two");
    give(1, all);
    cache_verify();
    for (size_t size = 8; size <= 400; size += 8) {
        test_context("objects of %zu bytes", size);
        cache = kmem_cache_require("test", size);
        geometry_verify();
    }
}

TEST(freed_objects_are_used_again)
{
    size_t all = start_small(NULL);

    take(0, 4 * all);
    test_context("freeing half of each of 4 full slabs");
    for (size_t i = 0; i < 4 * all; i += 2)
        give(i, i + 1);
    cache_verify();
    test_context("taking as many again");
    for (size_t i = 0; i < 4 * all; i += 2)
        take(i, i + 1);
    cache_verify();
    expect_pages(4);
    give(0, 4 * all);
}

TEST(running_out_is_harmless)
{
    size_t all = start_small(NULL);

    take(0, all);
    while (alloc_pages(0, ALLOC_RESERVE))
        continue;
    test_context("with every slab full, and no page to be had");
    EXPECT(!kmem_cache_alloc(cache, 0), "expected NULL, and got an object");
    test_context("then freeing an object, and taking it again");
    give(0, 1);
    take(0, 1);
}

static int constructed;

static void construct(void *object)
{
    memset(object, 'c', 100);
    constructed++;
}

TEST(objects_are_constructed_once)
{
    size_t all = start_small(construct);

    for (size_t i = 0; i < all; i++) {
        held[i] = kmem_cache_alloc(cache, 0);
        EXPECT(held[i][0] == 'c' && held[i][99] == 'c', "object %zu was not constructed", i);
    }
    kmem_cache_free(cache, held[0]);
    EXPECT(*(char *)kmem_cache_alloc(cache, 0) == 'c', "a free object has lost its contents");
    EXPECT(constructed == (int)all, "expected %zu calls of the constructor, and saw %d", all,
           constructed);
}

TEST(two_empty_slabs_are_kept)
{
    size_t all = start_small(NULL);

    take(0, 6 * all);
    test_context("emptying 6 slabs");
    give(0, 6 * all);
    cache_verify();
    expect_pages(2);
    test_context("then filling 2");
    take(0, 2 * all);
    cache_verify();
    expect_pages(2);
    test_context("emptying those, and shrinking the cache");
    give(0, 2 * all);

    size_t freed = kmem_cache_shrink(cache);

    cache_verify();
    expect_pages(0);
    EXPECT(freed == 2, "expected kmem_cache_shrink to say 2 pages, and it said %zu", freed);
}

TEST(partial_slabs_come_first)
{
    size_t all = start_small(NULL);

    take(0, 2 * all);
    give(0, 1);
    give(all, 2 * all);
    test_context("with one partial slab and one empty one");
    expect_pages(2);
    take(0, 1);
    cache_verify();
    EXPECT(cache->empty_count == 1, "expected an object of the partial slab, and got another");
}

TEST(large_objects_waste_little)
{
    for (size_t size = 500; size <= SLAB_MAX_SIZE; size += 172) {
        start_cache(size, NULL);
        test_context("objects of %zu bytes", size);
        geometry_verify();

        size_t waste = cache->slab_size - cache->per_slab * cache->stride;
        size_t half = cache->slab_size / 2;

        EXPECT(waste <= cache->slab_size / 8,
               "expected a slab of %zu bytes to waste at most an eighth, and it wastes %zu",
               cache->slab_size, waste);
        EXPECT(cache->order == 0 || half - half / (cache->stride + 1) * cache->stride > half / 8,
               "a slab has %zu bytes, and half of that would do", cache->slab_size);
        take(0, 4 * cache->per_slab);
        cache_verify();
        give(0, 4 * cache->per_slab);
        kmem_cache_shrink(cache);
        cache_verify();
        expect_pages(0);
        for (struct page *page = page_array; page < page_array_end; page++)
            EXPECT(page->kind != PAGE_SLAB || page->cache != cache,
                   "a page of a slab that was freed is still PAGE_SLAB");
    }
}

TEST(kmalloc_has_size_classes)
{
    const struct kmem_cache *previous = NULL;
    int classes = 0;

    start_cache(16, NULL);
    for (size_t size = 0; size <= SLAB_MAX_SIZE; size++) {
        test_context("kmalloc(%zu)", size);

        void *memory = kmalloc(size, 0);

        EXPECT(memory && virt_to_page(memory)->kind == PAGE_SLAB, "expected an object of a slab");

        const struct kmem_cache *class = virt_to_page(memory)->cache;
        size_t most = MAX(size + SLAB_ALIGN, size * 3 / 2);

        EXPECT(size <= class->size && class->size <= most,
               "expected an object of %zu to %zu bytes, and got one of %zu", size, most,
               class->size);
        classes += class != previous;
        previous = class;
        kfree(memory);
    }
    test_context("kmalloc");
    EXPECT(classes <= 32, "expected at most 32 size classes, and saw %d", classes);
}

TEST(slabs_for_objects)
{
    start_cache(arguments[0], NULL);
    take(0, arguments[1]);
    test_answer(cache->slab_count);
}

TEST(objects_in_a_slab)
{
    start_cache(arguments[0], NULL);
    test_answer(cache->per_slab);
}

TEST(measure)
{
    size_t asked = 0;

    start_cache(16, NULL);
    for (int i = 0; i < HELD_MOST; i++) {
        size_t size = 1 + test_random(16 << test_random(7));

        EXPECT(kmalloc(size, 0), "expected an object, and got NULL");
        asked += size;
    }
    printf("kmalloc gives %d objects, most of them small.\n", HELD_MOST);
    printf("asked for: %5zu KiB\n", asked / KiB);
    printf("used:      %5zu KiB\n", pages_used() * PAGE_SIZE / KiB);
}
