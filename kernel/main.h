/* Booting. */
#pragma once

#include "lib/hooks.h"

/* Runs in the first task, just before init. It does nothing, unless a test kernel replaces it. */
void kernel_test_hook(void);
