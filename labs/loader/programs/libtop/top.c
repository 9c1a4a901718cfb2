#include "../libraries.h"

long top_quadruple(long number)
{
    return base_double(base_double(number));
}

long top_choice(void)
{
    return base_choice();
}
