/* Defines a function that libbase defines too. */
#include "libraries.h"

long base_choice(void)
{
    return 2;
}

int main(int argc, char **argv)
{
    return reply(atoi(argv[1]) + top_choice());
}
