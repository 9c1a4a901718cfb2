#include "../libraries.h"

long base_double(long number)
{
    return 2 * number;
}

long base_choice(void)
{
    return 1;
}

/* Each argument that is not in its place changes the result. */
long base_weigh(long a, long b, long c, long d, long e, long f, long g, long h)
{
    return a + 2 * b + 3 * c + 4 * d + 5 * e + 6 * f + 7 * g + 8 * h;
}
