/* The futex operations on two words. Each gives the number of sleepers affected, or an error. */
#pragma once

#include "lib/types.h"

struct futex_pair {
    vaddr_t first, second;       /* the two words */
    int first_most, second_most; /* how many sleepers to wake or move, for each */
    bool shared;
};

/*
 * Wakes sleepers of the first word, and moves more of them to the second. Gives -EAGAIN instead if
 * `expected` is not NULL and the first word holds something else.
 */
int futex_requeue(const struct futex_pair *pair, const uint32_t *expected);

/*
 * Changes the second word as `encoded` says, and wakes sleepers of the first; and those of the
 * second too, if its old value passes the test in `encoded`.
 */
int futex_change_and_wake(const struct futex_pair *pair, uint32_t encoded);
