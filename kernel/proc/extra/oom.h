/* The out-of-memory killer. */
#pragma once

#include "lib/types.h"

bool oom_make_room(void);
