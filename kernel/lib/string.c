/* Strings and blocks of memory. Aligned blocks move a word at a time. */
#include "lib/string.h"

#define WORD sizeof(uint64_t)

/* The address sanitizer checks the whole block before these run; see check/address/access.c. */
#if DEBUG && defined(__riscv)
#define UNCHECKED __attribute__((no_sanitize("address", "undefined")))
#else
#define UNCHECKED
#endif

UNCHECKED void *memset(void *to, int byte, size_t size)
{
    uint8_t *at = to, *end = at + size;

    if (IS_ALIGNED((uintptr_t)at, WORD)) {
        uint64_t word = (uint8_t)byte * 0x0101010101010101UL;

#pragma GCC unroll 4
        for (uint8_t *words_end = end - size % WORD; at != words_end; at += WORD)
            *(uint64_t *)at = word;
    }
    while (at != end)
        *at++ = byte;
    return to;
}

UNCHECKED static void copy_words(uint64_t *to, const uint64_t *from, size_t count)
{
    for (const uint64_t *end = from + ALIGN_DOWN(count, 32); from != end; to += 32, from += 32)
#pragma GCC unroll 32
        for (int i = 0; i < 32; i++)
            to[i] = from[i];
    for (const uint64_t *end = from + count % 32; from != end;)
        *to++ = *from++;
}

/*
 * A misaligned load may trap to the firmware, so each word is put together from two aligned ones.
 * The word before `from` is `held`, of which the last `kept` bytes are wanted.
 */
UNCHECKED static void copy_words_shifted(uint64_t *to, const uint64_t *from, size_t count,
                                         uint64_t held, size_t kept)
{
    unsigned up = 8 * kept, down = 64 - up;

#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        uint64_t next = from[i];

        to[i] = held >> down | next << up;
        held = next;
    }
}

UNCHECKED static inline void copy_bytes(uint8_t *to, const uint8_t *from, size_t size)
{
    for (const uint8_t *end = from + size; from != end;)
        *to++ = *from++;
}

/* For at least two words. It reads nothing outside the source. */
UNCHECKED static NOINLINE void *copy_long(uint8_t *to, const uint8_t *from, size_t size)
{
    size_t done = -(uintptr_t)to % WORD, kept = -(uintptr_t)(from + done) % WORD;
    size_t words = (size - done - kept) / WORD;
    uint64_t held = 0;

    copy_bytes(to, from, done);
    for (size_t i = 0; i < kept; i++)
        held = held >> 8 | (uint64_t)from[done + i] << 56;
    if (kept == 0)
        copy_words((uint64_t *)(to + done), (const uint64_t *)(from + done), words);
    else
        copy_words_shifted((uint64_t *)(to + done), (const uint64_t *)(from + done + kept), words,
                           held, kept);
    done += words * WORD;
    copy_bytes(to + done, from + done, size - done);
    return to;
}

/*
 * Copies upwards, which memmove relies on. An aligned word, or half of one, is copied whole: it
 * may be a futex.
 */
UNCHECKED void *memcpy(void *to, const void *from, size_t size)
{
    uintptr_t both = (uintptr_t)to | (uintptr_t)from;

    if (size >= 2 * WORD)
        return copy_long(to, from, size);
    if (size == WORD && IS_ALIGNED(both, WORD))
        *(uint64_t *)to = *(const uint64_t *)from;
    else if (size == WORD / 2 && IS_ALIGNED(both, WORD / 2))
        *(uint32_t *)to = *(const uint32_t *)from;
    else
        copy_bytes(to, from, size);
    return to;
}

UNCHECKED void *memmove(void *to, const void *from, size_t size)
{
    if ((uintptr_t)to <= (uintptr_t)from)
        return memcpy(to, from, size);
    while (size--)
        ((uint8_t *)to)[size] = ((const uint8_t *)from)[size];
    return to;
}

int memcmp(const void *a, const void *b, size_t size)
{
    const uint8_t *left = a, *right = b;

    for (size_t i = 0; i < size; i++)
        if (left[i] != right[i])
            return left[i] - right[i];
    return 0;
}

size_t strnlen(const char *text, size_t limit)
{
    size_t length = 0;

    while (length < limit && text[length])
        length++;
    return length;
}

size_t strlen(const char *text)
{
    return strnlen(text, SIZE_MAX);
}

int strncmp(const char *a, const char *b, size_t limit)
{
    for (size_t i = 0; i < limit && (a[i] || b[i]); i++)
        if (a[i] != b[i])
            return (uint8_t)a[i] - (uint8_t)b[i];
    return 0;
}

int strcmp(const char *a, const char *b)
{
    return strncmp(a, b, SIZE_MAX);
}

/* Copies as much as fits in `room` bytes, with the terminator. */
void string_copy(char *to, const char *from, size_t room)
{
    size_t length = strnlen(from, room - 1);

    for (size_t i = 0; i < length; i++)
        to[i] = from[i];
    to[length] = '\0';
}

/* Reads a decimal number. Returns what follows it, or NULL if there is none or it is too large. */
const char *string_to_number(const char *text, uint64_t *number)
{
    const char *at = text;

    for (*number = 0; *at >= '0' && *at <= '9'; at++)
        if (__builtin_mul_overflow(*number, 10, number) ||
            __builtin_add_overflow(*number, *at - '0', number))
            return NULL;
    return at == text ? NULL : at;
}

/* Whether every byte of a block has the given value. */
UNCHECKED bool memory_is_all(const void *start, int byte, size_t size)
{
    const uint8_t *at = start, *end = at + size;
    uint64_t word = (uint8_t)byte * 0x0101010101010101UL;

    if (IS_ALIGNED((uintptr_t)at, WORD))
        while ((size_t)(end - at) >= WORD && *(const uint64_t *)at == word)
            at += WORD;
    while (at != end && *at == (uint8_t)byte)
        at++;
    return at == end;
}
