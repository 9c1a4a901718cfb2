/* The compressor of pages. Every buffer ends with its allocation, so ASan sees any overrun. */
#include "check.h"

#include "lib/extra/lz.h"
#include "lib/string.h"

#define WORDS (LZ_BLOCK / sizeof(uint64_t))
#define AMPLE (2 * LZ_BLOCK)

static uint64_t words[WORDS], back[WORDS];
static uint8_t *const page = (uint8_t *)words;
static uint8_t packed[AMPLE];
static struct lz_table table;

static bool expands(size_t size)
{
    uint8_t *exact = malloc(size);
    bool accepted = lz_expand(memcpy(exact, packed, size), size, (uint8_t *)back);

    free(exact);
    return accepted;
}

/* Gives the packed size. */
static size_t round_trip(void)
{
    size_t size = lz_compress(page, packed, AMPLE, &table);

    expect(expands(size), "%zu bytes do not expand, with SEED=%lu", size, check_seed());
    assert_memory_equal(back, page, LZ_BLOCK);
    return size;
}

/* Literals and matches of all lengths, at distances that favour the ones with their own paths. */
static void page_invent(void)
{
    size_t longest = 2 << dice_below(&dice, 11), distances[] = {1, 2, 8, 64, 0};

    for (size_t at = 0; at < LZ_BLOCK;) {
        size_t end = at + 1 + dice_below(&dice, longest), pick = dice_below(&dice, 7);

        distances[4] = dice_below(&dice, at + 1);
        for (size_t distance = pick < 5 ? distances[pick] : 0; at < MIN(end, LZ_BLOCK); at++)
            page[at] = distance > 0 && distance <= at ? page[at - distance] : dice_roll(&dice);
    }
}

static void pages_come_back_as_they_were(void **state)
{
    for (size_t round = 0; round < scaled(2000); round++) {
        page_invent();
        round_trip();
    }
}

static void too_little_room_gives_0_and_is_not_overrun(void **state)
{
    for (size_t round = 0; round < scaled(500); round++) {
        page_invent();

        size_t size = round_trip(), room = dice_below(&dice, size);
        uint8_t *small = malloc(room);

        expect_equal(lz_compress(page, small, room, &table), 0);
        expect_equal(lz_compress(page, packed, size + 8, &table), size);
        free(small);
    }
}

static void input_that_is_short_or_long_is_refused_and_damage_stays_in_bounds(void **state)
{
    for (size_t round = 0; round < scaled(500); round++) {
        page_invent();

        size_t size = round_trip();

        expect_equal(expands(dice_below(&dice, size)), false);
        expect_equal(expands(size + 1), false);
        for (int i = 0; i < 8; i++) {
            packed[dice_below(&dice, size)] = dice_roll(&dice);
            expands(size);
        }
    }
}

static void sparse_pages_arrays_and_trees_shrink_and_noise_hardly_grows(void **state)
{
    memset(words, 0, sizeof(words));
    words[7] = words[300] = 1;
    expect_between(round_trip(), 1, 32);
    for (size_t i = 0; i < WORDS; i++)
        words[i] = 0x3f00001000 + i;
    expect_between(round_trip(), 1, LZ_BLOCK * 0.26);
    for (size_t i = 0; i < WORDS; i++) /* a header, two pointers, a small number, and padding */
        words[i] = (uint64_t[]){49,
                                0x2aaa000000 + 48 * dice_below(&dice, 99999),
                                0x2aaa000000 + 48 * dice_below(&dice, 99999),
                                dice_below(&dice, 1000),
                                0,
                                0}[i % 6];
    expect_between(round_trip(), 1, LZ_BLOCK * 0.4);
    for (size_t i = 0; i < LZ_BLOCK; i++)
        page[i] = dice_roll(&dice);
    expect_between(round_trip(), LZ_BLOCK, LZ_BLOCK + 8);
}

static void text_shrinks_by_a_third(void **state)
{
    FILE *source = fopen("kernel/lib/extra/lz.c", "r");

    assert_non_null(source);
    expect_equal(fread(page, 1, LZ_BLOCK, source), LZ_BLOCK);
    fclose(source);
    expect_between(round_trip(), 1, LZ_BLOCK * 2 / 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(pages_come_back_as_they_were),
        TEST(too_little_room_gives_0_and_is_not_overrun),
        TEST(input_that_is_short_or_long_is_refused_and_damage_stays_in_bounds),
        TEST(sparse_pages_arrays_and_trees_shrink_and_noise_hardly_grows),
        TEST(text_shrinks_by_a_third),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
