/* A ring of recent events in mm, for the mmtrace command. */
#pragma once

#include "lib/format.h"

int trace_start(void);
void trace_stop(void);
bool trace_print(struct sink *sink, uint64_t *end);
