/* Reading and writing sizes such as 9K. */
#include "size.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

static const char units[] = "KMG";

size_t size_parse(const char *text)
{
    size_t size = 0;

    for (; isdigit((unsigned char)*text) && size <= SIZE_MOST; text++)
        size = 10 * size + (*text - '0');

    const char *unit = *text ? strchr(units, toupper((unsigned char)*text)) : NULL;
    unsigned shift = unit ? 10 * (unit - units + 1) : 0;

    if (unit)
        text += strcasecmp(text + 1, "iB") == 0 ? 2 : 1;
    if ((*text && strcasecmp(text, "B") != 0) || size > SIZE_MOST >> shift)
        return 0;
    return size << shift;
}

struct size_text size_format(size_t size)
{
    struct size_text result;
    size_t unit = 0;

    for (; size > 0 && size % KiB == 0 && units[unit]; unit++)
        size /= KiB;
    snprintf(result.text, sizeof(result.text), "%zu%.1s", size, unit ? &units[unit - 1] : "");
    return result;
}
