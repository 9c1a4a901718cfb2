/* Asks a library whether a weak symbol that nobody defines is at the address 0. */
#include "libraries.h"

int main(int argc, char **argv)
{
    return reply(data_weak_is_null() ? atoi(argv[1]) : -1);
}
