/* Calls only libuser.so. */
#include "libraries.h"

int main(int argc, char **argv)
{
    return reply(atoi(argv[1]) + 1);
}
