/*
 * How a lab's test for the host is written. The kernel's files run on the pretend machine of
 * tests/host/standin, and each test has a process of its own.
 *
 *     TEST(one_page_can_be_had)
 *     {
 *         standin_boot_frames(1024, 1);
 *         EXPECT(alloc_pages(0, 0), "alloc_pages gave NULL, with 1024 frames free");
 *     }
 *
 * The case of a question is written in the same way. It finds its picks in `arguments`, and ends
 * with test_answer.
 */
#pragma once

#include <stdio.h>

#include "base/spinlock.h"
#include "standin.h"

void test_register(const char *name, void (*run)(const long *arguments));

#define TEST(name)                                                 \
    static void test_##name(const long *arguments);                \
    __attribute__((constructor)) static void register_##name(void) \
    {                                                              \
        test_register(#name, test_##name);                         \
    }                                                              \
    static void test_##name(const long *arguments)

/* Says what the test is doing, for the report of any later failure or panic. */
PRINTF_LIKE(1) void test_context(const char *format, ...);

NORETURN PRINTF_LIKE(3) void test_fail(const char *file, int line, const char *format, ...);

/* The message should say what was expected, and what was seen. */
#define EXPECT(condition, ...) ((condition) ? (void)0 : test_fail(__FILE__, __LINE__, __VA_ARGS__))

#define test_answer(number) printf("answer: %ld\n", (long)(number))

/* A number below `bound`. The sequence is the same in every run. */
size_t test_random(size_t bound);

/* How many basic blocks of the kernel's code have run: a measure of work that no host changes. */
extern uint64_t test_blocks;

/* How often kernel/mm has taken this lock since the last call for it. The first call gives 0. */
long test_lock_count(const struct spinlock *lock);
