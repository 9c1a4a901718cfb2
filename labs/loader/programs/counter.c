/* Shares a variable with a library. */
#include "libraries.h"

int main(int argc, char **argv)
{
    data_counter += atoi(argv[1]);
    data_count(5);
    return reply(data_counter);
}
