/* Options and their values. */
#include "arguments.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "size.h"
#include "tool.h"

static const char *option_name(int letter)
{
    const struct option *option = tool_options;

    while (option->val != letter)
        option++;
    return option->name;
}

int option_next(int argc, char *argv[], char *given)
{
    int letter = getopt_long(argc, argv, "h", tool_options, NULL);

    if (letter == '?')
        fail("--help lists the options");
    if (letter == 'h') {
        fputs(tool_usage, stdout);
        exit(0);
    }
    if (letter != -1 && !strchr(given, letter))
        given[strlen(given)] = letter;
    return letter;
}

void options_allow(const char *given, const char *allowed, const char *mode)
{
    for (; *given; given++)
        if (!strchr(allowed, *given))
            fail("--%s does not go with %s", option_name(*given), mode);
}

size_t option_number(int letter, const char *text, size_t least, size_t most)
{
    char *end;

    errno = 0;

    size_t number = strtoull(text, &end, 10);

    if (!isdigit((unsigned char)*text) || *end || errno || number < least || number > most)
        fail("--%s takes a number from %zu to %zu, not '%s'", option_name(letter), least, most,
             text);
    return number;
}

size_t option_size(int letter, const char *text, size_t least, size_t most)
{
    size_t size = size_parse(text);

    if (size < least || size > most)
        fail("--%s takes a size from %s to %s, not '%s'", option_name(letter),
             size_format(least).text, size_format(most).text, text);
    return size;
}

report_renderer *option_format(const char *text)
{
    if (strcmp(text, "table") == 0)
        return report_as_table;
    if (strcmp(text, "csv") == 0)
        return report_as_csv;
    if (strcmp(text, "svg") == 0)
        return report_as_svg;
    fail("--format takes table, csv or svg, not '%s'", text);
}
