/* Red zones around global and local variables. */
#pragma once

#include "check/address/report.h"

void globals_init(void);
bool global_describe(vaddr_t bad, struct target *target);
bool local_describe(vaddr_t bad, struct target *target);
