/*
 * Contents that can be told apart. A stamp stands for a sequence of words in which each word
 * differs from its neighbours and from that of any other stamp. Stamp 0 stands for zeros.
 */
#pragma once

#include "user/octavo.h"

#define KIB          1024L
#define MIB          (1024 * KIB)
#define GIB          (1024 * MIB)
#define PAGES(count) ((long)(count)*PGSIZE)
#define HUGE_SIZE    (2 * MIB)

#define PROT_RW           (PROT_READ | PROT_WRITE)
#define PRIVATE_ANONYMOUS (MAP_PRIVATE | MAP_ANONYMOUS)
#define SHARED_ANONYMOUS  (MAP_SHARED | MAP_ANONYMOUS)

/* The library has no mlockall, so the tests make the call themselves. */
#define MCL_CURRENT 1
#define MCL_FUTURE  2
#define MCL_ONFAULT 4

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))

/* Every word carries its stamp in the upper half, so a wrong word says where it came from. */
static inline uint64 pattern_word(uint32 stamp, size_t index)
{
    return stamp == 0 ? 0 : (uint64)stamp << 32 | (0xc0de0000 + index);
}

/* For both of these, `start` and `size` are multiples of 8. */
void pattern_fill(void *start, size_t size, uint32 stamp);

/* Returns true if the memory holds the pattern. Otherwise prints the first wrong word. */
bool pattern_verify(const void *start, size_t size, uint32 stamp);

/* Gives the pages consecutive stamps from `first`, or zeros if that is 0. */
void pages_fill(void *start, size_t count, uint32 first);
bool pages_verify(const void *start, size_t count, uint32 first);

/* The same, with contents that do not compress. */
void noise_fill(void *start, size_t count, uint32 first);
bool noise_verify(const void *start, size_t count, uint32 first);
