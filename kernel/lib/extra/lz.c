/*
 * LZ77 for one page. A page is a series of steps, each of which gives some literal bytes, and then
 * a match: so many bytes that are the same as those a distance before.
 *
 *     | S LLL MMMM | more L | literals | more M | distance |      the last may end at its literals
 *
 * L counts the literals, and M the match's bytes beyond MATCH_LEAST; if all its bits are set, a
 * number follows to add to it. S says that the distance is the last one again, as it is all through
 * an array of structures. A number takes one byte if it is below 128, and otherwise two.
 *
 * A misaligned load may trap to the firmware, so words are used only where they are aligned.
 */
#include "lib/extra/lz.h"

#include "lib/string.h"

#define WORD          sizeof(uint64_t)
#define MATCH_LEAST   4
#define SAME_DISTANCE 0x80
#define LITERALS_FULL 7U
#define MATCH_FULL    15U
#define STEP_OVERHEAD 7  /* the most: its first byte, and three numbers */
#define PATIENCE      32 /* after so many bytes with no match, the search takes longer strides */
#define STREAK_LEAST  2  /* a distance that has come again so often suggests an array */
#define FIELD_WORDS   4  /* how many words in a row may differ from one element to the next */

#define word_at(place) (*(uint64_t *)(place))

struct match {
    size_t start, distance;
};

/* From where a match can go a word at a time. A run of one byte can, after its first word. */
static inline const uint8_t *words_start(const uint8_t *at, const uint8_t *end, size_t distance)
{
    const uint8_t *aligned = at + -(uintptr_t)at % WORD;

    if (distance % WORD == 0)
        return MIN(aligned, end);
    return distance == 1 && end - aligned > (ssize_t)WORD ? aligned + WORD : end;
}

/* How many bytes from `start` on, up to `end`, repeat those `distance` before. */
static inline size_t match_length(const uint8_t *start, const uint8_t *end, size_t distance)
{
    const uint8_t *at = start, *words = words_start(start, end, distance);

    while (at != words && *at == *(at - distance))
        at++;
    if (at != words)
        return at - start;
    while (at != end && word_at(at) == word_at(at - MAX(distance, WORD)))
        at += WORD;
    while (at != end && *at == *(at - distance))
        at++;
    return at - start;
}

/* In an array of structures a field or two differ, and then the same distance matches again. */
static inline bool match_resume(const uint8_t *block, size_t at, struct match *match)
{
    size_t next = ALIGN_UP(at, WORD), end = MIN(next + FIELD_WORDS * WORD, LZ_BLOCK);

    while (next < end && word_at(block + next) != word_at(block + next - match->distance))
        next += WORD;
    match->start = next;
    return next < end;
}

/* The first match from `at` on; or one that starts at LZ_BLOCK, with the distance `last`. */
static inline struct match match_find(const uint8_t *block, size_t at, size_t last, uint16_t seen[])
{
    for (size_t from = at; at <= LZ_BLOCK - MATCH_LEAST; at += 1 + (at - from) / PATIENCE) {
        const uint8_t *here = block + at;
        uint32_t four = here[0] | here[1] << 8 | here[2] << 16 | (uint32_t)here[3] << 24;
        uint16_t *place = &seen[four * 0x9e3779b1 >> (32 - LZ_HASH_BITS)];
        const uint8_t *there = block + *place;

        *place = at;
        if (there[0] == here[0] && there[1] == here[1] && there[2] == here[2] &&
            there[3] == here[3] && there != here)
            return (struct match){at, here - there};
    }
    return (struct match){LZ_BLOCK, last};
}

static inline uint8_t *number_put(uint8_t *out, size_t number)
{
    if (number >= 0x80)
        *out++ = 0x80 | number >> 8;
    *out++ = number;
    return out;
}

static inline void bytes_copy(uint8_t *to, const uint8_t *from, size_t size)
{
#pragma GCC unroll 4
    for (size_t i = 0; i < size; i++)
        to[i] = from[i];
}

/* Gives the size that a block packs to, or 0 if it may be more than `room`. */
size_t lz_compress(const uint8_t *block, uint8_t *packed, size_t room, struct lz_table *table)
{
    uint8_t *out = packed;

    memset(table, 0, sizeof(*table));
    for (size_t at = 0, last = WORD, streak = 0; at < LZ_BLOCK;) {
        struct match match = {.distance = last};

        if (streak < STREAK_LEAST || last % WORD != 0 || !match_resume(block, at, &match))
            match = match_find(block, at, last, table->seen);

        size_t start = match.start, distance = match.distance;
        size_t end = start + match_length(block + start, block + LZ_BLOCK, distance);

        while (start < end && start > MAX(at, distance) &&
               block[start - 1] == block[start - 1 - distance])
            start--;

        size_t literals = start - at, more = start < end ? end - start - MATCH_LEAST : 0;

        if (out - packed + literals + STEP_OVERHEAD > room)
            return 0;
        *out++ = (distance == last ? SAME_DISTANCE : 0) | MIN(literals, LITERALS_FULL) << 4 |
                 MIN(more, MATCH_FULL);
        if (literals >= LITERALS_FULL)
            out = number_put(out, literals - LITERALS_FULL);
        bytes_copy(out, block + at, literals);
        out += literals;
        if (more >= MATCH_FULL)
            out = number_put(out, more - MATCH_FULL);
        if (distance != last)
            out = number_put(out, distance);
        streak = distance == last ? streak + 1 : 0;
        last = distance;
        at = end;
    }
    return out - packed;
}

/* Takes a number from the input. Where that has ended, it gives one too large for any use. */
static inline size_t number_take(const uint8_t **in, const uint8_t *end)
{
    const uint8_t *at = *in;

    if (at == end || (at[0] >= 0x80 && at + 1 == end))
        return LZ_BLOCK + 1;
    *in += at[0] >= 0x80 ? 2 : 1;
    return at[0] >= 0x80 ? (at[0] - 0x80) << 8 | at[1] : at[0];
}

/* It goes upwards, so a match that overlaps itself repeats. */
static inline void match_copy(uint8_t *at, const uint8_t *end, size_t distance)
{
    for (const uint8_t *words = words_start(at, end, distance); at != words; at++)
        *at = *(at - distance);
    for (; (size_t)(end - at) >= WORD; at += WORD)
        word_at(at) = word_at(at - MAX(distance, WORD));
    for (; at != end; at++)
        *at = *(at - distance);
}

/* Unpacks a block. False if the input is not exactly one; no input makes it go out of bounds. */
bool lz_expand(const uint8_t *packed, size_t size, uint8_t *block)
{
    const uint8_t *in = packed, *end = packed + size;
    size_t at = 0, distance = WORD;

    while (in != end && at < LZ_BLOCK) {
        unsigned head = *in++;
        size_t literals = head >> 4 & LITERALS_FULL, length = MATCH_LEAST + (head & MATCH_FULL);

        if (literals == LITERALS_FULL)
            literals += number_take(&in, end);
        if (literals > (size_t)(end - in) || literals > LZ_BLOCK - at)
            return false;
        bytes_copy(block + at, in, literals);
        in += literals;
        at += literals;
        if (at == LZ_BLOCK)
            break;
        if ((head & MATCH_FULL) == MATCH_FULL)
            length += number_take(&in, end);
        if (!(head & SAME_DISTANCE))
            distance = number_take(&in, end);
        if (distance == 0 || distance > at || length > LZ_BLOCK - at)
            return false;
        match_copy(block + at, block + at + length, distance);
        at += length;
    }
    return in == end && at == LZ_BLOCK;
}
