/* vmcheck: recounts every frame's references. */
#pragma once

#include "lib/format.h"

/*
 * Prints the text of /proc/vmcheck, and gives the number of problems or -ENOMEM. It pauses all
 * other tasks meanwhile, so call it with no lock held that they may be waiting for. The sink is
 * not used until they run again.
 */
int audit_run(struct sink *sink);
