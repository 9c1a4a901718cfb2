/* Finding the references that the user means. */
#pragma once

#include "options.h"
#include "parse.h"

/* Reads the file, standard input or the command line. Fails unless there is a reference. */
struct references input_read(const struct options *options, unsigned address_bits);
