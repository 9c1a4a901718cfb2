/* What every host test starts from: cmocka, seeded dice, and ways to expect things. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include <cmocka.h>

#include "dice.h"
#include "standin.h"

/* SEED=n in the environment picks other random operations, and SCALE=n does n times as many. */
extern struct dice dice;
uint64_t check_seed(void);
size_t scaled(size_t rounds);
int check_setup(void **state);

#define TEST(function) cmocka_unit_test_setup(function, check_setup)

#define expect(condition, ...)     \
    do {                           \
        if (!(condition)) {        \
            fail_msg(__VA_ARGS__); \
            abort();               \
        }                          \
    } while (0)

#define expect_equal(seen, wanted)                                                           \
    do {                                                                                     \
        long seen_ = (long)(seen), wanted_ = (long)(wanted);                                 \
        expect(seen_ == wanted_, "%s: expected %ld, saw %ld, with SEED=%lu", #seen, wanted_, \
               seen_, (unsigned long)check_seed());                                          \
    } while (0)

/* Runs the statement in a child process, which must panic with output that matches the regex. */
#define expect_panic(statement, pattern) \
    do {                                 \
        if (child_start()) {             \
            statement;                   \
            exit(0);                     \
        }                                \
        child_expect_panic(pattern);     \
    } while (0)

bool child_start(void);
void child_expect_panic(const char *pattern);

/* The free frames, once every cache has given back what it can. */
size_t frames_free_at_rest(void);

#define expect_between(value, least, most)                                              \
    expect((long)(value) >= (long)(least) && (long)(value) <= (long)(most),             \
           "expected %s from %ld to %ld, saw %ld", #value, (long)(least), (long)(most), \
           (long)(value))
