#include "../libraries.h"

long data_counter = 1000;
long data_table[4] = {10, 20, 30, 40};
extern long data_absent __attribute__((weak));

static long seven = 7;
static long *volatile to_static = &seven;        /* R_RISCV_RELATIVE */
static long *volatile to_third = &data_table[2]; /* R_RISCV_64, with an addend */

long data_count(long more)
{
    return data_counter += more;
}

long data_through_static(void)
{
    return *to_static;
}

long data_through_addend(void)
{
    return *to_third;
}

bool data_weak_is_null(void)
{
    return &data_absent == NULL;
}

long (*data_address_of_count(void))(long)
{
    return data_count;
}
