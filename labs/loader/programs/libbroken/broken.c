#include "../libraries.h"

long defined_nowhere(void);

long broken_unless_negative(long number)
{
    return number < 0 ? defined_nowhere() : number;
}
