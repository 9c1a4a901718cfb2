/* Takes the address of a library's function, as that library does too. */
#include "libraries.h"

int main(int argc, char **argv)
{
    long (*volatile ours)(long) = data_count;

    return reply(ours == data_address_of_count() ? ours(atoi(argv[1])) : -1);
}
