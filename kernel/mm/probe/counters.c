#include "mm/probe/probe.h"

bool trace_enabled;

_Static_assert(COUNTER_COUNT <= ARRAY_LEN(cpus[0].counters), "struct cpu has room for them all");

/* Adds up every hart's count, without stopping any. */
long counter_sum(enum counter counter)
{
    long sum = 0;

    for_each_cpu(cpu)
        sum += load_once(&cpus[cpu].counters[counter]);
    return MAX(sum, 0); /* a gauge that is changing meanwhile can seem to be negative */
}
