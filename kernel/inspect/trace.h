/* A ring of recent events in mm, for the mmtrace command. */
#pragma once

#include "lib/format.h"

extern bool trace_enabled;

void trace_record(const char *event, uint64_t where, uint64_t amount);
int trace_start(void);
void trace_stop(void);
bool trace_print(struct sink *sink, uint64_t *end);

static inline bool trace_is_on(void)
{
    return unlikely(load_once(&trace_enabled));
}

static inline void trace(const char *event, uint64_t where, uint64_t amount)
{
    if (trace_is_on())
        trace_record(event, where, amount);
}
