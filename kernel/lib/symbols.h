/* The kernel's own functions and source lines, for backtraces and reports. */
#pragma once

#include "lib/format.h"

const char *symbol_find(vaddr_t address, size_t *offset);
void lines_print(struct sink *sink, vaddr_t address);
