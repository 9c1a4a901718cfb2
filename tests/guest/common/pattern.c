#include "common/pattern.h"

void pattern_fill(void *start, size_t size, uint32 stamp)
{
    uint64 *words = start;
    uint64 word = pattern_word(stamp, 0), step = pattern_word(stamp, 1) - word;

    for (size_t i = 0; i < size / sizeof *words; i++, word += step)
        words[i] = word;
}

bool pattern_verify(const void *start, size_t size, uint32 stamp)
{
    const volatile uint64 *words = start;
    uint64 word = pattern_word(stamp, 0), step = pattern_word(stamp, 1) - word;

    for (size_t i = 0; i < size / sizeof *words; i++, word += step) {
        uint64 seen = words[i];
        if (seen != word) {
            printf("the word at %p is 0x%016lx, expected 0x%016lx\n", (void *)&words[i], seen,
                   word);
            return false;
        }
    }
    return true;
}

void pages_fill(void *start, size_t count, uint32 first)
{
    for (size_t i = 0; i < count; i++)
        pattern_fill((char *)start + PAGES(i), PGSIZE, first ? first + i : 0);
}

bool pages_verify(const void *start, size_t count, uint32 first)
{
    for (size_t i = 0; i < count; i++)
        if (!pattern_verify((const char *)start + PAGES(i), PGSIZE, first ? first + i : 0))
            return false;
    return true;
}

static uint64 noise_word(uint32 first, size_t index)
{
    uint64 word = ((uint64)first * (PGSIZE / sizeof word) + index) * 0x9e3779b97f4a7c15;

    return (word ^ word >> 29) * word;
}

void noise_fill(void *start, size_t count, uint32 first)
{
    uint64 *words = start;

    for (size_t i = 0; i < PAGES(count) / sizeof *words; i++)
        words[i] = noise_word(first, i);
}

bool noise_verify(const void *start, size_t count, uint32 first)
{
    const volatile uint64 *words = start;

    for (size_t i = 0; i < PAGES(count) / sizeof *words; i++) {
        if (words[i] != noise_word(first, i)) {
            printf("the word at %p is 0x%016lx, expected 0x%016lx\n", (void *)&words[i], words[i],
                   noise_word(first, i));
            return false;
        }
    }
    return true;
}
