/* Where mm's probes arrive in the debug build. Each checker is told of the events that it needs. */
#include "check/events.h"

#include "check/address/heap.h"
#include "check/address/shadow.h"
#include "check/address/variables.h"
#include "check/buddies.h"
#include "check/fence.h"
#include "check/mappings.h"
#include "check/poison.h"
#include "check/quarantine.h"
#include "check/references.h"

void check_init(void)
{
    shadow_init_ram();
    globals_init();
    quarantine_init();
}

/* If one mistake would trouble several checkers, the one that names it best comes first. */
void check_event(int event, const void *subject, uint64_t amount)
{
    buddies_event(event, subject, amount);
    fence_event(event, subject, amount);
    heap_event(event, subject, amount);
    poison_event(event, subject, amount);
    references_event(event, subject, amount);
    mappings_event(event, subject, amount);
    quarantine_event(event, subject, amount);
}
