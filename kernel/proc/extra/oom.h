/* The out-of-memory killer. oom_make_room is in lib/hooks.h. */
#pragma once

#include "lib/types.h"

bool oom_kill_largest(bool thrashing);
void oom_watch_for_thrashing(vaddr_t address);
