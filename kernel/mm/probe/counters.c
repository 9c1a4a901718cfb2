/* Counters. Each hart has its own set, and a reader adds them up without stopping anyone. */
#include "mm/probe/counters.h"

_Static_assert(COUNTER_COUNT <= ARRAY_LEN(cpus[0].counters), "struct cpu has room for them all");

long counter_sum(enum counter counter)
{
    long sum = 0;

    for_each_cpu(cpu)
        sum += load_once(&cpus[cpu].counters[counter]);
    return MAX(sum, 0); /* a gauge that is changing meanwhile can seem to be negative */
}
