/* Where mm's probes arrive in the debug build. Each checker is told of the events that it needs. */
#include "check/fence.h"
#include "check/poison.h"
#include "mm/probe/probe.h"

#if DEBUG
void check_event(int event, const void *subject, uint64_t amount)
{
    fence_event(event, subject, amount);
    poison_event(event, subject, amount);
}
#endif
