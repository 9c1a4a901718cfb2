/* Strings, formatting and boot arguments. The models are byte loops and the host's snprintf. */
#include "check.h"

#include "base/bootargs.h"
#include "lib/format.h"
#include "lib/string.h"

#define ROOM 160

static void bytes_invent(uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        bytes[i] = dice_roll(&dice);
}

static void blocks_are_moved_and_filled_at_every_alignment_and_overlap(void **state)
{
    _Alignas(8) uint8_t seen[ROOM], wanted[ROOM], source[ROOM];

    for (size_t round = 0; round < scaled(20000); round++) {
        size_t size = dice_below(&dice, ROOM / 2), to = dice_below(&dice, ROOM / 2);
        size_t from = dice_below(&dice, ROOM / 2);
        int byte = (int)dice_roll(&dice);

        bytes_invent(source, ROOM);
        for (size_t i = 0; i < ROOM; i++)
            wanted[i] = seen[i] = round % 3 == 0 ? source[i] : 0;
        for (size_t i = 0; i < size; i++)
            wanted[to + i] = round % 3 == 2 ? (uint8_t)byte : source[from + i];
        if (round % 3 == 0)
            assert_ptr_equal(memmove(seen + to, seen + from, size), seen + to);
        else if (round % 3 == 1)
            assert_ptr_equal(memcpy(seen + to, source + from, size), seen + to);
        else
            assert_ptr_equal(memset(seen + to, byte, size), seen + to);
        assert_memory_equal(seen, wanted, ROOM);
    }
}

/* Each block ends with its allocation, so ASan sees any read beyond it. */
static void a_single_odd_byte_is_found_wherever_it_is(void **state)
{
    for (size_t size = 1; size < 40; size++) {
        for (size_t start = 0; start < size; start++) {
            uint8_t *block = memset(malloc(size), 0xa5, size);

            assert_true(memory_is_all(block + start, 0xa5, size - start));
            for (size_t odd = 0; odd < size; odd++) {
                block[odd] ^= 1;
                expect_equal(memory_is_all(block + start, 0xa5, size - start), odd < start);
                block[odd] ^= 1;
            }
            free(block);
        }
    }
}

static void strings_compare_as_unsigned_bytes(void **state)
{
    static const char *const rising[] = {"", "a", "ab", "abc", "ac", "a\x80", "b", "\xff"};

    for (size_t i = 0; i < ARRAY_LEN(rising); i++) {
        for (size_t j = 0; j < ARRAY_LEN(rising); j++) {
            int seen = strcmp(rising[i], rising[j]);
            int bytes = memcmp(rising[i], rising[j], 1 + MIN(strlen(rising[i]), strlen(rising[j])));

            expect_equal((seen > 0) - (seen < 0), (i > j) - (i < j));
            expect_equal((bytes > 0) - (bytes < 0), (i > j) - (i < j));
            expect_equal(strncmp(rising[i], rising[j], 1) == 0, rising[i][0] == rising[j][0]);
        }
    }
    expect_equal(strncmp("a", "b", 0), 0);
}

static void copies_and_lengths_keep_within_their_limits(void **state)
{
    char unterminated[3] = {'a', 'b', 'c'}, copy[4];

    expect_equal(strnlen(unterminated, 3), 3);
    expect_equal(strnlen("ab", 9), 2);
    string_copy(copy, "abcdef", sizeof(copy));
    assert_string_equal(copy, "abc");
    string_copy(copy, "x", sizeof(copy));
    assert_string_equal(copy, "x");
    string_copy(copy, "x", 1);
    assert_string_equal(copy, "");
}

static void numbers_are_read_up_to_the_largest(void **state)
{
    uint64_t number;

    assert_string_equal(string_to_number("0042 x", &number), " x");
    expect_equal(number, 42);
    assert_string_equal(string_to_number("18446744073709551615", &number), "");
    assert_true(number == UINT64_MAX);
    assert_null(string_to_number("18446744073709551616", &number));
    assert_null(string_to_number("184467440737095516150", &number));
    assert_null(string_to_number("", &number));
    assert_null(string_to_number("-1", &number));
}

#define expect_as_printf(...)                               \
    do {                                                    \
        char seen[ROOM], wanted[ROOM];                      \
        int length = snprintf(wanted, ROOM, __VA_ARGS__);   \
        size_t stored = ksnprintf(seen, ROOM, __VA_ARGS__); \
        assert_string_equal(seen, wanted);                  \
        expect_equal(stored, length);                       \
    } while (0)

static void numbers_are_formatted_as_printf_does(void **state)
{
    static const char *const flags[] = {"", "-", "0", "-0"};

    for (size_t round = 0; round < scaled(20000); round++) {
        char format[32], letter = "duxo"[dice_below(&dice, 4)];
        uint64_t number = dice_roll(&dice) >> dice_below(&dice, 64);
        const char *size = (const char *[]){"", "l", "z"}[round % 3];

        if (dice_one_in(&dice, 4))
            number = BIT(dice_below(&dice, 64)) - dice_below(&dice, 2);

        /* Unlike printf, we give 0 its 0x too. */
        bool prefix = letter == 'x' && (uint32_t)number != 0 && dice_one_in(&dice, 2);

        snprintf(format, sizeof(format), "<%%%s%s%.0d%s%c>%%s", flags[dice_below(&dice, 4)],
                 prefix ? "#" : "", (int)dice_below(&dice, 25), size, letter);
        if (*size)
            expect_as_printf(format, number, "next");
        else
            expect_as_printf(format, (unsigned)number, "next");
    }
}

static void strings_characters_and_pointers_are_formatted_as_printf_does(void **state)
{
    char unterminated[3] = {'a', 'b', 'c'}, text[ROOM];

    expect_as_printf("[%s|%8s|%-8s|%2s|%.2s|%.0s|%6.3s]", "", "ab", "ab", "abcd", "abcd", "ab",
                     "abcd");
    expect_as_printf("[%*s|%-*s|%.*s|%0*d]", 5, "a", 5, "a", 3, unterminated, 6, -42);
    expect_as_printf("%c%3c%-3c| 100%% %p", 'a', 'b', 'c', (void *)text);
    ksnprintf(text, ROOM, "%pS %pS %#x", (void *)(KNOWN_FUNCTION + 0x1c), (void *)0x42, 0);
    assert_string_equal(text, "known+0x1c 0x42 0x0");
}

static void formatting_stops_at_the_end_of_the_buffer(void **state)
{
    for (size_t room = 1; room < 16; room++) {
        char *seen = malloc(room), wanted[16];

        snprintf(wanted, room, "%s=%d", "length", (int)room);
        expect_equal(ksnprintf(seen, room, "%s=%d", "length", (int)room), strlen(wanted));
        assert_string_equal(seen, wanted);
        free(seen);
    }
}

static void boot_arguments_are_whole_words_before_the_dashes(void **state)
{
    static const char *const policies[] = {"fifo", "clock"};

    machine.bootargs = "unquiet quieter bits=2  policy=clock odd=clocks big=2x bare -- strace a=1";
    assert_false(bootarg_present("quiet") || bootarg_present("strace"));
    assert_true(bootarg_present("bare"));
    expect_equal(bootarg_number("bits", 9), 2);
    expect_equal(bootarg_number("a", 9), 9);
    expect_equal(bootarg_number("big", 9), 9);
    expect_equal(bootarg_choice("policy", policies, 2, 0), 1);
    expect_equal(bootarg_choice("odd", policies, 2, 0), 0);
    expect_equal(bootarg_choice("absent", policies, 2, 1), 1);
    assert_string_equal(bootargs_for_init(), " strace a=1");
    machine.bootargs = "";
    assert_string_equal(bootargs_for_init(), "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(blocks_are_moved_and_filled_at_every_alignment_and_overlap),
        TEST(a_single_odd_byte_is_found_wherever_it_is),
        TEST(strings_compare_as_unsigned_bytes),
        TEST(copies_and_lengths_keep_within_their_limits),
        TEST(numbers_are_read_up_to_the_largest),
        TEST(numbers_are_formatted_as_printf_does),
        TEST(strings_characters_and_pointers_are_formatted_as_printf_does),
        TEST(formatting_stops_at_the_end_of_the_buffer),
        TEST(boot_arguments_are_whole_words_before_the_dashes),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
