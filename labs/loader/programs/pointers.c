/* Has a library follow the pointers in its own data. */
#include "libraries.h"

int main(int argc, char **argv)
{
    return reply(atoi(argv[1]) + data_through_static() + data_through_addend());
}
