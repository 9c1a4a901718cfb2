#include "../many.h"

#define DEFINE(digits)       \
    long many_##digits(void) \
    {                        \
        return 0x##digits;   \
    }

EACH_OF_256(DEFINE, 0)
EACH_OF_256(DEFINE, 1)
EACH_OF_256(DEFINE, 2)
EACH_OF_256(DEFINE, 3)
