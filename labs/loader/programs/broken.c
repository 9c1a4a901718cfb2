/* Uses a library that lacks a function, which it calls only for a negative number. */
#include "libraries.h"

int main(int argc, char **argv)
{
    return reply(broken_unless_negative(atoi(argv[1])));
}
