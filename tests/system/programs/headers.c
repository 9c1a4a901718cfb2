/* Every header that C promises without a C library, whichever of them the compiler brings. */
#include <float.h>
#include <iso646.h>
#include <limits.h>
#include <stdalign.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdnoreturn.h>

#include "user/user.h"

int main(void)
{
    int_least16_t least = INT16_MIN;
    uintptr_t most = UINTPTR_MAX;

    printf("%d %lx %lx %d %d\n", least, most, UINT64_C(1) << 40, INT_MAX, (int)sizeof(uint32_t));
    return 0;
}
