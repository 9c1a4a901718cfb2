/* What the libraries of this folder offer. Each program takes a number, and prints a number. */
#pragma once

#include "user/octavo.h"

/* libbase */
long base_double(long number);
long base_choice(void); /* 1; but a program may define it too */
long base_weigh(long a, long b, long c, long d, long e, long f, long g, long h);

/* libtop, which calls libbase */
long top_quadruple(long number);
long top_choice(void);

/* libbroken, which calls a function that nobody defines if the number is negative */
long broken_unless_negative(long number);

/* libdata */
extern long data_counter; /* 1000 at first */
extern long data_table[4];
long data_count(long more);
long data_through_static(void); /* 7 */
long data_through_addend(void); /* 30 */
bool data_weak_is_null(void);
long (*data_address_of_count(void))(long);

static inline int reply(long number)
{
    printf("%ld\n", number);
    return 0;
}
