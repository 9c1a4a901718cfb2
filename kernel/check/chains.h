/* Short backtraces, each stored once and known by a number. */
#pragma once

#include "lib/format.h"

uint16_t chain_here(void);
void chain_print(struct sink *sink, uint16_t number);
