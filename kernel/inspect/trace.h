/* A ring of recent events in mm, for the mmtrace command; and a tap on them all. */
#pragma once

#include "lib/format.h"

typedef void trace_listener(int event, const void *subject, uint64_t amount);

extern const char *const trace_fault_names[]; /* by enum fault_case */

void trace_listen(trace_listener *listener);
int trace_start(bool with_times);
void trace_stop(void);
bool trace_print(struct sink *sink, uint64_t *end);
