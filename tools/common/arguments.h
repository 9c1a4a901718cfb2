/* Reading a command line. Each of these functions exits, with a message, after a mistake. */
#pragma once

#include <getopt.h>

#include "report.h"

/* Each tool defines these. An option is known by its `val`, a letter, and 'h' is --help. */
extern const struct option tool_options[];
extern const char tool_usage[];

/*
 * The next option's letter, with its value in optarg; or -1 after the last. The letter is also
 * added to the string `given`, which has room for all. For --help it prints the usage and exits.
 */
int option_next(int argc, char *argv[], char *given);

/* An option that would be ignored is a mistake. `mode` says what it does not go with. */
void options_allow(const char *given, const char *allowed, const char *mode);

/* The value of an option. */
size_t option_number(int letter, const char *text, size_t least, size_t most);
size_t option_size(int letter, const char *text, size_t least, size_t most);
report_renderer *option_format(const char *text);
