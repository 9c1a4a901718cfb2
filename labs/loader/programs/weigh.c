/* Passes eight arguments, in all eight registers, at the first call of a function. */
#include "libraries.h"

int main(int argc, char **argv)
{
    return reply(base_weigh(atoi(argv[1]), 1, 2, 3, 4, 5, 6, 7));
}
