/* Sizes as people write them. */
#pragma once

#include "lib/types.h"

#define SIZE_MOST (4 * GiB)

/* Reads all of a text such as 100, 9K or 2MiB, from 1 byte to SIZE_MOST. Gives 0 for any other. */
size_t size_parse(const char *text);

struct size_text {
    char text[24];
};

/* In the largest unit that leaves a whole number. */
struct size_text size_format(size_t size);
