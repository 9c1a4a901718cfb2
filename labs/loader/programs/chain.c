/* Calls a library that calls another. */
#include "libraries.h"

int main(int argc, char **argv)
{
    return reply(top_quadruple(atoi(argv[1])));
}
