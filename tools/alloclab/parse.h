/* Reading a trace that was typed, or recorded by mmtrace. */
#pragma once

#include "../common/text.h"
#include "trace.h"

/* The text may hold any bytes. After a failure *trace is empty, and *error says why. */
bool trace_parse(struct trace *trace, const char *text, size_t length, struct parse_error *error);
